"""Care of the server's append-only file, after a power cut and on a full disk."""

import logging
import os
import shutil
import time
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from redis import RedisError

from worker.disk import Reserve
from worker.embedded.errors import EmbeddedError
from worker.store.connection import connect

_BLOCK_BYTES = 2**20
_LOOK_SECONDS = 0.2
_REWRITE_SECONDS = 5

logger = logging.getLogger(__name__)


def repair_log(folder: Path) -> None:
    """Cut off the zeros that stand where a file had grown, but its bytes were not yet written.

    A whole command ends in a line feed. The server itself drops half a command at the end.
    """
    for path in (folder / "appendonlydir").glob("*.incr.aof"):
        size, sound = path.stat().st_size, _size_without_zeros(path)
        if sound == size:
            continue
        copy = folder / f"{path.name}.damaged-{datetime.now(UTC):%Y%m%dT%H%M%S}"
        try:
            shutil.copyfile(path, copy)
        except OSError as error:
            copy.unlink(missing_ok=True)
            raise EmbeddedError(
                f"{path} ends in zeros, as after a power cut, and no copy can be kept before it is "
                f"repaired: {error.strerror}. Make room for {size:,} bytes."
            ) from error
        os.truncate(path, sound)
        logger.warning(
            "repaired the store's append-only file, which ended in zeros, as after a power cut; "
            "the last writes before it are lost",
            extra={"bytes_removed": size - sound, "copy": copy},
        )


def _size_without_zeros(path: Path) -> int:
    with path.open("rb") as file:
        end = file.seek(0, os.SEEK_END)
        while end:
            start = file.seek(max(end - _BLOCK_BYTES, 0))
            if kept := len(file.read(end - start).rstrip(b"\0")):
                return start + kept
            end = start
    return 0


class DiskWatch:
    """Call it often. It keeps a way out of a full disk: deletes work, and they free room."""

    def __init__(self, reserve: Reserve, folder: Path, url: str) -> None:
        self._reserve = reserve
        self._folder = folder
        self._redis = connect(url)
        self._was_full = False
        self._next_look = self._next_rewrite = 0.0

    def __call__(self) -> None:
        now = time.monotonic()
        if now < self._next_look:
            return
        self._next_look = now + _LOOK_SECONDS
        is_full = self._reserve.adjust()
        if is_full and not self._was_full:
            logger.warning("the disk is full: uploads are refused, and deletes use the reserve")
        self._was_full = is_full
        if is_full and now > self._next_rewrite:
            self._next_rewrite = now + _REWRITE_SECONDS
            with suppress(RedisError, OSError):
                self._shorten_log()

    def _shorten_log(self) -> None:
        """What is deleted stays in the log until the server writes a new one beside it."""
        info = self._redis.info("memory", "persistence")
        needed = max(info["used_memory_dataset"], 0) + _BLOCK_BYTES
        if (
            2 * needed < info.get("aof_current_size", 0)
            and needed < shutil.disk_usage(self._folder).free
        ):
            self._redis.bgrewriteaof()
