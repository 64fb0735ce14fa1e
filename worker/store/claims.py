"""Lets deployments share a blob store when the Redis of one is a copy of the other's.

Such a copy names the original's objects, and neither Redis hears of the other. So each deployment
keeps a claim in the blob store, which lists what it needs, and deletes nothing that another claims.

Each run of a Redis server writes new objects to a folder of its own, and claims under that name.
A restart, a failover and a restored backup all begin a new run, and look alike from within. What
tells them apart is the earlier run's claim: if it is newer than this Redis remembers, that run went
on elsewhere.
"""

import json
import logging
import re
import secrets
from collections.abc import Iterator
from dataclasses import dataclass
from hashlib import sha1
from typing import Any

from redis import Redis
from redis.exceptions import NoScriptError

from worker.problems import BlobStoreRefusedError
from worker.store import keys
from worker.store.objects import Objects
from worker.store.script import Script

RENEW_SECONDS = 10.0
SETTLE_SECONDS = 30.0
"""How long a new run waits for the earlier one to show that it is still alive."""

_CLAIM_NAME = re.compile(r".*/([0-9a-f]{16})-(\d+)")

logger = logging.getLogger(__name__)


@dataclass(frozen=True, order=True)
class Claim:
    """A file that holds a JSON list of folders and objects. A renewal writes another file."""

    folder: str
    until: int
    """Unix milliseconds, which grow with each renewal."""
    name: str


@dataclass(frozen=True)
class Lineage:
    """What a Redis remembers of its runs."""

    now: int
    folder: str
    first_folder: str
    """All copies have it in common, so their claims are kept under its name."""
    last_claims: dict[str, int]
    """For the folder of each run, `until` of its last claim."""
    is_settled: bool

    def has_made(self, claim: Claim) -> bool:
        return claim.folder == self.folder or claim.until <= self.last_claims.get(claim.folder, 0)


@dataclass(frozen=True)
class Needs:
    """The objects that other deployments may need."""

    listed: frozenset[str]
    own_folder: str | None
    """If set, all objects outside of it count too."""

    def __contains__(self, name: str) -> bool:
        folder = name.partition("/")[0]
        return bool(self.listed & {name, folder}) or self.own_folder not in (None, folder)


class Claims:
    def __init__(self, redis: Redis, script: Script, objects: Objects) -> None:
        self._redis: Any = redis
        self._script = script
        self._objects = objects
        self._is_checked = False
        self._reported: set[str] = set()

    def own_folder(self) -> str:
        """The folder of the server's present run."""
        stored = self._redis.get(keys.OBJECT_FOLDER)
        folder: str | None = stored and stored.decode()
        if folder and self._is_marked(folder):
            return folder
        new = secrets.token_hex(8)
        self._redis.script_load(self._mark(new))
        return str(self._script.run("begin_run", old=folder, new=new).decode())

    def lineage(self) -> Lineage:
        self.own_folder()
        return Lineage(**json.loads(self._script.run("read_lineage")))

    def renew(self) -> None:
        """Call it often, from any number of processes. It does nothing until a renewal is due."""
        lineage = self.lineage()
        if not self._script.run("take_turn_to_claim", pause_ms=RENEW_SECONDS * 1000):
            return
        claims = self.list_claims(lineage)
        others = list(_of_others(claims, lineage))
        self._report(others)
        until, *needs = self._script.run(
            "make_claim",
            folder=lineage.folder,
            is_shared=bool(others) or not lineage.is_settled,
            settle_ms=SETTLE_SECONDS * 1000,
        )
        if needs:
            content = json.dumps([name.decode() for name in needs]).encode()
            name = f"{lineage.first_folder}-claims/{lineage.folder}-{until}"
            self._objects.write(name, [memoryview(content)])
            self._script.run("confirm_claim", claim=name)
        # The one before stays, so that a listing which overlaps a renewal finds one of the two.
        previous = [claim for claim in claims if claim.folder == lineage.folder][-1:]
        for claim in claims:
            is_replaced = lineage.is_settled and lineage.has_made(claim)
            if claim.until < lineage.now or (is_replaced and not (needs and claim in previous)):
                self._objects.delete(claim.name)

    def needs_of_others(self, lineage: Lineage) -> Needs:
        listed: set[str] = set()
        for claim in _of_others(self.list_claims(lineage), lineage):
            try:
                listed.update(json.loads(bytes(self._objects.read(claim.name) or b"")))
            except ValueError:
                # It is being written, or a power cut has damaged it.
                return Needs(frozenset(listed | {lineage.folder}), lineage.folder)
        return Needs(frozenset(listed), None if lineage.is_settled else lineage.folder)

    def list_claims(self, lineage: Lineage) -> list[Claim]:
        """Of all deployments; each folder's from old to new."""
        names = (name for name, _ in self._objects.list(f"{lineage.first_folder}-claims"))
        matches = filter(None, map(_CLAIM_NAME.fullmatch, names))
        return sorted(Claim(match[1], int(match[2]), match[0]) for match in matches)

    def require_claim(self) -> None:
        """The APIs' blob store holds a claim for as long as it holds objects. No other does."""
        if not self.list_claims(self.lineage()):
            raise BlobStoreRefusedError("MBNE_BLOB_URL does not lead to the APIs' blob store.")

    def check_store(self) -> None:
        """Raises if this process would write where no API reads. Once passed, it costs nothing."""
        if self._is_checked or not (written := self._redis.hget(keys.CLAIM, "written")):
            return
        try:
            self.require_claim()
        except BlobStoreRefusedError:
            # Otherwise the claim was withdrawn meanwhile.
            if self._redis.hget(keys.CLAIM, "written") == written:
                raise
        else:
            self._is_checked = True

    def _mark(self, folder: str) -> str:
        """A script that stands for a run: the script cache is in no backup and on no replica.

        INFO has a `run_id`, but the service's user need not have the right to it.
        """
        database = self._redis.get_connection_kwargs().get("db", 0)
        return f"#!lua flags=no-writes\nreturn '{folder} in {database}'"

    def _is_marked(self, folder: str) -> bool:
        try:
            self._redis.evalsha(sha1(self._mark(folder).encode()).hexdigest(), 0)
        except NoScriptError:
            return False
        return True

    def _report(self, others: list[Claim]) -> None:
        for claim in others:
            if claim.folder not in self._reported:
                logger.warning(
                    "another deployment shares the blob store, and what it needs is not deleted; "
                    "if it is gone for good, delete its claims",
                    extra={"claims": f"{claim.name.rpartition('-')[0]}-*"},
                )
        self._reported = {claim.folder for claim in others}


def _of_others(claims: list[Claim], lineage: Lineage) -> Iterator[Claim]:
    """The newest of each other deployment, unless it has lapsed."""
    for claim in {claim.folder: claim for claim in claims}.values():
        if claim.until >= lineage.now and not lineage.has_made(claim):
            yield claim
