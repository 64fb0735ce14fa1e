"""A file that a reader has written, which any number of responses can stream at once."""

import threading
import weakref
from collections.abc import Iterator
from pathlib import Path

_BYTES_PER_BLOCK = 2**20


class AnswerFile:
    """It may lose its name once it is open, and then goes with this object."""

    def __init__(self, path: Path) -> None:
        self.size = path.stat().st_size
        self._file, self._lock = path.open("rb"), threading.Lock()
        weakref.finalize(self, self._file.close)

    def read(self, start: int = 0, size: int = -1) -> bytes:
        with self._lock:
            self._file.seek(start)
            return self._file.read(size)

    def blocks(self) -> Iterator[bytes]:
        for start in range(0, self.size, _BYTES_PER_BLOCK):
            yield self.read(start, _BYTES_PER_BLOCK)
