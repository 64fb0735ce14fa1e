"""Which objects of the blob store are in use. `lua/objects.lua` keeps the account."""

import re
import secrets
import time
from itertools import islice

from worker.store.objects import Objects
from worker.store.script import Script

_OWN_NAME = re.compile(r"[0-9a-f]{16}/[0-9a-f]{32}")
_NAMES_PER_TRIP = 500


class Ledger:
    def __init__(self, script: Script, objects: Objects | None) -> None:
        self._script = script
        self._objects = objects

    def reserve(self, key: str, part: str, seconds: int) -> str:
        """Name a part's object before it is written, so that no crash can hide it."""
        name: bytes = self._script.run_if_room(
            "reserve_object",
            key=key,
            part=part,
            seconds=seconds,
            folder=secrets.token_hex(8),
            file=secrets.token_hex(16),
        )
        return name.decode()

    def review(self, key: str, name: str) -> None:
        """Have `collect` look at an object, which goes unless the blob at `key` holds it."""
        self._script.run("review_object", key=key, name=name)

    def collect(self) -> None:
        """Delete the objects of blobs that have expired or were deleted."""
        while self._objects and (dead := self._script.run("find_dead_objects")):
            names = [name.decode() for name in dead]
            for name in names:
                self._objects.delete(name)
            self._script.run("forget_objects", names=names)

    def remove_strays(self, older_than_seconds: float) -> int:
        """Delete, and count, the objects whose entry Redis has lost, as in a failover."""
        if not (self._objects and (folder := self._script.run("find_object_folder"))):
            return 0
        before, count = time.time() - older_than_seconds, 0
        listed = self._objects.list(folder.decode())
        old = (name for name, written in listed if written < before and _OWN_NAME.fullmatch(name))
        while names := list(islice(old, _NAMES_PER_TRIP)):
            for name in self._script.run("find_unknown_objects", names=names):
                self._objects.delete(name.decode())
                count += 1
        return count
