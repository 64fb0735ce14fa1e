"""Which objects of the blob store are in use. `lua/objects.lua` keeps the account."""

import logging
import re
import secrets
import time
from itertools import islice

from worker.problems import BlobStoreError
from worker.store.claims import Claims
from worker.store.objects import Objects
from worker.store.script import Script

_OWN_NAME = re.compile(r"[0-9a-f]{16}/[0-9a-f]{32}")
_NAMES_PER_TRIP = 500

logger = logging.getLogger(__name__)


class Ledger:
    def __init__(self, script: Script, objects: Objects, claims: Claims) -> None:
        self._script = script
        self._objects = objects
        self.claims = claims

    def reserve(self, key: str, part: str, seconds: int) -> str:
        """Name a part's object before it is written, so that no crash can hide it."""
        name = f"{self.claims.own_folder()}/{secrets.token_hex(16)}"
        self._script.run_if_room("reserve_object", key=key, part=part, seconds=seconds, name=name)
        return name

    def review(self, key: str, name: str) -> None:
        """Have `collect` look at an object, which goes unless the blob at `key` holds it."""
        self._script.run("review_object", key=key, name=name)

    def collect(self) -> None:
        """Delete the objects of blobs that are gone. Those that stay come up again later."""
        needed = None
        while dead := [name.decode() for name in self._script.run("find_dead_objects")]:
            deleted = []
            try:
                if needed is None:
                    needed = self.claims.needs_of_others(self.claims.lineage())
                while dead:
                    if (name := dead.pop()) not in needed:
                        self._objects.delete(name)
                        deleted.append(name)
            except BlobStoreError as error:
                logger.warning(
                    "the blob store failed a delete, which will be tried again",
                    extra={"error": error.cause},
                )
                # One object that can't be deleted must not hold up those behind it.
                self._script.run("count_failed_delete", untried=[] if needed is None else dead)
                return
            finally:
                if deleted:
                    self._script.run("forget_objects", names=deleted)

    def remove_strays(self, older_than_seconds: float) -> int:
        """Delete, and count, the objects whose entry Redis has lost, as in a failover."""
        lineage, count = self.claims.lineage(), 0
        needed = self.claims.needs_of_others(lineage)
        claimed = {claim.folder for claim in self.claims.list_claims(lineage)}
        before = time.time() - older_than_seconds
        for folder in lineage.last_claims:
            listed = self._objects.list(folder)
            is_empty = True
            while page := list(islice(listed, _NAMES_PER_TRIP)):
                is_empty = False
                old = [name for name, at in page if at < before and _OWN_NAME.fullmatch(name)]
                for name in map(bytes.decode, self._script.run("find_unknown_objects", names=old)):
                    if name not in needed:
                        self._objects.delete(name)
                        count += 1
            if is_empty and lineage.is_settled and folder not in {lineage.folder, *claimed}:
                self._objects.remove_folder(folder)
                self._script.run("forget_folder", folder=folder)
        return count
