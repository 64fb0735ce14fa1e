"""Keeps room on the disk for Redis's log. Without any, Redis refuses every write, deletes too."""

import errno
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from worker.problems import ProblemError

RESERVE_BYTES = 2**23
_LOW_BYTES = 2**20


def check_room(folder: Path, n_bytes: int) -> None:
    """New data leaves twice the reserve free, so it never takes the room that the reserve gave."""
    if shutil.disk_usage(folder).free < n_bytes + 2 * RESERVE_BYTES:
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


@contextmanager
def full_disk_as_problem() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT):
            raise
        raise ProblemError(
            "store_full",
            "The server's disk is full. Delete datasets or jobs that you no longer need, or have "
            "it given more room.",
        ) from error


class Reserve:
    """A file that holds room, and gives it up when something else has filled the disk."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def adjust(self) -> bool:
        """Returns whether the disk is too full to hold the reserve."""
        with suppress(OSError):
            free = shutil.disk_usage(self._path.parent).free
            if free < _LOW_BYTES:
                self._path.unlink(missing_ok=True)
            elif free > 2 * RESERVE_BYTES and not self._path.exists():
                # Zeros would take no room on a file system that compresses.
                self._path.write_bytes(os.urandom(RESERVE_BYTES))
        return not self._path.exists()
