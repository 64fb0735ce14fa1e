"""The blob store: a folder or an S3 bucket of objects, each written once and never changed."""

import math
import mmap
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Protocol
from urllib.parse import unquote, urlsplit

from worker.disk import check_room, full_disk_as_problem
from worker.problems import BlobStoreError, BlobStoreRefusedError

if TYPE_CHECKING:
    from obstore.store import S3Store

Content = Sequence[memoryview] | Path
"""Pieces to join, or a file."""

SILENCE_SECONDS = 30.0
"""How long S3 may take to answer."""

_PART_BYTES = 2**23
_PARTS_AT_ONCE = 4
_SLOWEST_BYTES_PER_SECOND = 2**15
_UPLOAD_SIZES = (2**18, 2**22, _PARTS_AT_ONCE * _PART_BYTES)
"""Bytes under way at once. A time limit belongs to a client, so there is one for each of these."""
_REFUSAL = re.compile(r"status code: (401|403)|NoSuchBucket")


class Objects(Protocol):
    """A name is `<folder>/<file>`. Raises `BlobStoreError` while the store can't be reached."""

    def write(self, name: str, content: Content) -> None: ...

    def read(self, name: str) -> memoryview | None:
        """Bytes that the caller may change, or None if there is no such object."""

    def delete(self, name: str) -> None:
        """An object that isn't there is no error."""

    def list(self, folder: str) -> Iterator[tuple[str, float]]:
        """Each object's name, and the Unix time at which it was written."""

    def remove_folder(self, folder: str) -> None:
        """If it is empty."""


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

    def remove_folder(self, folder: str) -> None:
        with suppress(OSError):
            (self._root / folder).rmdir()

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
        self._patience_seconds = patience_seconds
        self._clients: dict[int, S3Store] = {}

    def write(self, name: str, content: Content) -> None:
        pieces = [map_file(content)] if isinstance(content, Path) else content
        size = sum(map(len, pieces))
        with self._as_problems():
            client = self._client(next(n for n in _UPLOAD_SIZES if size <= n or n > _PART_BYTES))
            if size <= _PART_BYTES:
                client.put(name, b"".join(pieces), use_multipart=False)
                return
            parts = (
                bytes(piece[start : start + _PART_BYTES])
                for piece in pieces
                for start in range(0, len(piece), _PART_BYTES)
            )
            client.put(name, parts, chunk_size=_PART_BYTES, max_concurrency=_PARTS_AT_ONCE)

    def read(self, name: str) -> memoryview | None:
        with self._as_problems(), suppress(FileNotFoundError):
            answer = self._client().get(name)
            content, start = allocate(answer.meta["size"]), 0
            for chunk in answer.stream(min_chunk_size=2**20):
                content[start : start + len(chunk)] = memoryview(chunk)
                start += len(chunk)
            return content[:start]
        return None

    def delete(self, name: str) -> None:
        with self._as_problems(), suppress(FileNotFoundError):
            self._client().delete(name)

    def list(self, folder: str) -> Iterator[tuple[str, float]]:
        with self._as_problems():
            for page in self._client().list(folder):
                yield from ((each["path"], each["last_modified"].timestamp()) for each in page)

    def remove_folder(self, folder: str) -> None:
        """S3 has none."""

    def _client(self, upload_bytes: int = 0) -> "S3Store":
        if upload_bytes not in self._clients:
            self._clients[upload_bytes] = self._connect(upload_bytes)
        return self._clients[upload_bytes]

    def _connect(self, upload_bytes: int) -> "S3Store":
        from obstore.store import S3Store

        endpoints = ("AWS_ENDPOINT", "AWS_ENDPOINT_URL", "AWS_ENDPOINT_URL_S3")
        is_plain = any(os.environ.get(name, "").startswith("http://") for name in endpoints)
        # Both `read_timeout` and `retry_timeout` run from the start of a request, and so while its
        # body is sent. That time must be in them; the count of retries then keeps an outage short.
        sending = upload_bytes / _SLOWEST_BYTES_PER_SECOND
        until_answer = timedelta(seconds=SILENCE_SECONDS + sending)
        return S3Store.from_url(
            self._url,
            # Otherwise even one object goes by DeleteObjects, which some servers lack.
            disable_bulk_delete=True,
            # The default limit of 30 s is for the whole of a request, however large the object.
            client_options={"allow_http": is_plain, "timeout": "1h", "read_timeout": until_answer},
            retry_config={
                "max_retries": math.ceil(4 * self._patience_seconds),
                "retry_timeout": max(until_answer, timedelta(seconds=self._patience_seconds)),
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
            # A failed listing has one class whatever its status, so the text has to tell.
            cause = " ".join(str(error).partition("\n\nDebug source")[0].split())
            kind = BlobStoreRefusedError if _REFUSAL.search(cause) else BlobStoreError
            raise kind(cause) from error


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
