"""The blob store: a folder or an S3 bucket of objects, each written once and never changed."""

import mmap
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import timedelta
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Protocol
from urllib.parse import unquote, urlsplit

from worker.disk import check_room, full_disk_as_problem
from worker.problems import BlobStoreError

if TYPE_CHECKING:
    from obstore.store import S3Store

Content = Sequence[memoryview] | Path
"""Pieces to join, or a file."""

_PART_BYTES = 2**24
_PARTS_AT_ONCE = 4


class Objects(Protocol):
    """A name is `<folder>/<file>`. Raises `BlobStoreError` while the store can't be reached."""

    def write(self, name: str, content: Content) -> None: ...

    def read(self, name: str) -> memoryview | None:
        """Bytes that the caller may change, or None if there is no such object."""

    def delete(self, name: str) -> None:
        """An object that isn't there is no error."""

    def list(self, folder: str) -> Iterator[tuple[str, float]]:
        """Each object's name, and the Unix time at which it was written."""


def open_objects(url: str | None, patience_seconds: float) -> Objects | None:
    if url is None:
        return None
    if folder := folder_of(url):
        return Folder(folder)
    return Bucket(url, patience_seconds)


def folder_of(url: str) -> Path | None:
    parts = urlsplit(url)
    return Path(unquote(parts.path)) if parts.scheme == "file" else None


class Folder:
    """Files, which a reader maps: the processes of a host share one copy, in the page cache."""

    def __init__(self, root: Path) -> None:
        self._root = root

    def write(self, name: str, content: Content) -> None:
        path = self._root / name
        with self._as_problems():
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            if isinstance(content, Path):
                # A second name costs nothing, where both are on one file system.
                with suppress(OSError):
                    return os.link(content, path)
                content = [map_file(content)]
            check_room(path.parent, sum(map(len, content)))
            with path.open("wb") as file:
                return file.writelines(content)

    def read(self, name: str) -> memoryview | None:
        path = self._root / name
        with self._as_problems():
            try:
                return map_file(path)
            except FileNotFoundError:
                # Without the folder, the volume is not mounted, and the object may be back soon.
                path.parent.stat()
                return None

    def delete(self, name: str) -> None:
        with self._as_problems():
            (self._root / name).unlink(missing_ok=True)

    def list(self, folder: str) -> Iterator[tuple[str, float]]:
        with self._as_problems():
            for path in (self._root / folder).glob("*"):
                with suppress(FileNotFoundError):
                    yield f"{folder}/{path.name}", path.stat().st_mtime

    @contextmanager
    def _as_problems(self) -> Iterator[None]:
        try:
            with full_disk_as_problem():
                yield
        except OSError as error:
            raise BlobStoreError(str(error)) from error


class Bucket:
    """S3, or a server that speaks it. The `AWS_*` variables give the endpoint and credentials."""

    def __init__(self, url: str, patience_seconds: float) -> None:
        self._url = url
        self._patience = timedelta(seconds=patience_seconds)

    def write(self, name: str, content: Content) -> None:
        pieces = [map_file(content)] if isinstance(content, Path) else content
        with self._as_problems():
            if sum(map(len, pieces)) <= _PART_BYTES:
                self._store.put(name, b"".join(pieces), use_multipart=False)
                return
            parts = (
                bytes(piece[start : start + _PART_BYTES])
                for piece in pieces
                for start in range(0, len(piece), _PART_BYTES)
            )
            self._store.put(name, parts, chunk_size=_PART_BYTES, max_concurrency=_PARTS_AT_ONCE)

    def read(self, name: str) -> memoryview | None:
        with self._as_problems(), suppress(FileNotFoundError):
            answer = self._store.get(name)
            content, start = allocate(answer.meta["size"]), 0
            for chunk in answer.stream(min_chunk_size=2**20):
                content[start : start + len(chunk)] = memoryview(chunk)
                start += len(chunk)
            return content[:start]
        return None

    def delete(self, name: str) -> None:
        with self._as_problems(), suppress(FileNotFoundError):
            self._store.delete(name)

    def list(self, folder: str) -> Iterator[tuple[str, float]]:
        with self._as_problems():
            for page in self._store.list(folder):
                yield from ((each["path"], each["last_modified"].timestamp()) for each in page)

    @cached_property
    def _store(self) -> "S3Store":
        from obstore.store import S3Store

        endpoints = ("AWS_ENDPOINT", "AWS_ENDPOINT_URL", "AWS_ENDPOINT_URL_S3")
        is_plain = any(os.environ.get(name, "").startswith("http://") for name in endpoints)
        return S3Store.from_url(
            self._url,
            # The default limit of 30 s is for the whole of a request, however large the object.
            client_options={"allow_http": is_plain, "timeout": "1h", "read_timeout": "30s"},
            retry_config={
                "max_retries": 1000,
                "retry_timeout": self._patience,
                "backoff": {
                    "init_backoff": timedelta(seconds=0.1),
                    "max_backoff": timedelta(seconds=1),
                    "base": 2,
                },
            },
        )

    @contextmanager
    def _as_problems(self) -> Iterator[None]:
        from obstore.exceptions import BaseError

        try:
            yield
        except (BaseError, OSError) as error:
            raise BlobStoreError(str(error).partition("\n")[0]) from error


def allocate(size: int) -> memoryview:
    """NumPy's memory is not zeroed first, and comes in huge pages."""
    import numpy as np

    return np.empty(size, np.uint8).data


def map_file(path: Path) -> memoryview:
    """Pages load as they are used. A change to them stays in this process."""
    with path.open("rb") as file:
        if not os.fstat(file.fileno()).st_size:
            return memoryview(bytearray())
        return memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY))
