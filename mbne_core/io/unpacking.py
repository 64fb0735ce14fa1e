"""An upload's bytes, unpacked."""

import gzip
import io
import mmap
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import TypeAlias

import numpy as np

from mbne_core.errors import InvalidDataError
from mbne_core.io.limits import Limits

Content: TypeAlias = bytes | mmap.mmap

GZIP_MAGIC = b"\x1f\x8b"

_CHUNK_BYTES = 2**20
_TRUSTED_BYTES = 128 * 2**20


def load(source: bytes | Path, limits: Limits) -> Content:
    content = _map(source) if isinstance(source, Path) else source
    # A client that compresses its request may do so to a file that is gzipped already.
    for _ in range(2):
        if content[:2] == GZIP_MAGIC:
            content = _gunzip(content, limits)
    return content


def open_zip(content: Content, limits: Limits) -> zipfile.ZipFile:
    """`zipfile` never reads past a member's declared size, so these sizes can be trusted."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    limits.check_unpacked(sum(member.file_size for member in archive.infolist()), "The archive")
    if any(m.compress_type > zipfile.ZIP_DEFLATED for m in archive.infolist()):
        raise InvalidDataError("The archive uses an unusual compression. Save the file again.")
    return archive


def count_lines(content: Content) -> int:
    view = np.frombuffer(content, np.uint8)
    ending = ord("\n" if content.find(b"\n") >= 0 else "\r")
    starts = range(0, len(view), _CHUNK_BYTES)
    return sum(int(np.count_nonzero(view[i : i + _CHUNK_BYTES] == ending)) for i in starts)


def _map(path: Path) -> Content:
    if path.stat().st_size < _CHUNK_BYTES:
        return path.read_bytes()
    with path.open("rb") as file:
        return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)


def _gunzip(content: Content, limits: Limits) -> bytes:
    """gzip does not state its size, so a big file is measured first and unpacked again."""
    kept: list[bytes] = []
    size = 0
    for chunk in _inflate(content):
        size += len(chunk)
        limits.check_unpacked(size, "The gzip file")
        if size <= _TRUSTED_BYTES:
            kept.append(chunk)
    if size <= _TRUSTED_BYTES:
        return b"".join(kept)
    kept.clear()
    unpacked = io.BytesIO()
    unpacked.writelines(_inflate(content))
    return unpacked.getvalue()


def _inflate(content: Content) -> Iterator[bytes]:
    try:
        with gzip.open(io.BytesIO(content)) as file:
            while chunk := file.read(_CHUNK_BYTES):
                yield chunk
    except (OSError, EOFError, zlib.error) as error:
        raise InvalidDataError(
            f"The gzip file is damaged or cut short ({error}). Send it again; with curl, use "
            "--data-binary and not --data."
        ) from None
