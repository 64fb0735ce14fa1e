"""Large values, in chunks small enough that Redis keeps serving its other clients.

A blob is one hash, so it expires, is renamed and is deleted in one step. It holds named parts that
load one at a time: the field `<part>` is a header, and `<part>:0`, `<part>:1`, ... are the bytes.
A chunk that is shorter than its share of the part is an LZ4 block.
"""

import json
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, cast

import numpy as np
import pyarrow as pa
from redis import Redis, RedisError

from mbne_core.numerics.arrays import Array
from worker.problems import ProblemError
from worker.store import formats, keys
from worker.store.formats import FORMAT, check_format

# Just under a size class of the server's allocator: a full MiB would be charged as 1.25 MiB.
# It is part of the stored format, since a chunk's number gives its place.
CHUNK_BYTES = 2**20 - 64
_CHUNKS_PER_TRIP = 4
_DRAFT_SECONDS = 600
_LZ4 = pa.Codec("lz4_raw")
_SAMPLE_BYTES = 2**15

_Field = tuple[str, bytes | memoryview]


class Blobs:
    def __init__(self, redis: Redis) -> None:
        self._redis = redis

    def write_draft(self, name: str, parts: Mapping[str, object]) -> int:
        """Write a blob that no reader sees, and that expires unless a script publishes it.

        Returns the number of fields, by which that script checks that none was lost on the way.
        """
        key, n_fields = keys.draft(name), 0
        try:
            # One batch is sent while the next one is compressed.
            with ThreadPoolExecutor(1) as sender:
                sending = None
                for batch in _batches(_fields(parts)):
                    if sending:
                        sending.result()
                    sending = sender.submit(self._send, key, batch)
                    n_fields += len(batch)
                if sending:
                    sending.result()
        except BaseException:
            # Half a blob may be just what fills the store.
            with suppress(RedisError):
                self._redis.unlink(key)
            raise
        return n_fields

    def read(self, key: str, part: str) -> Any:
        stored_header, first_chunk = self._get(key, [part, f"{part}:0"])
        header = json.loads(stored_header)
        check_format(header["format"])
        stream = np.empty(header["size"], np.uint8)
        _expand(first_chunk, stream, 0)
        for start in range(1, header["chunks"], _CHUNKS_PER_TRIP):
            numbers = range(start, min(start + _CHUNKS_PER_TRIP, header["chunks"]))
            chunks = self._get(key, [f"{part}:{number}" for number in numbers])
            for number, chunk in zip(numbers, chunks, strict=True):
                _expand(chunk, stream, number)
        return formats.decode(stream, header["tree_size"], header["format"])

    def _send(self, key: str, fields: list[_Field]) -> None:
        pipeline = self._redis.pipeline(transaction=False)
        for field, value in fields:
            pipeline.hset(key, field, value)
        pipeline.expire(key, _DRAFT_SECONDS)
        pipeline.execute()

    def _get(self, key: str, fields: list[str]) -> list[bytes]:
        values = self._redis.hmget(key, fields)
        if None in values:
            raise ProblemError("not_found", "The data expired or was deleted while it was read.")
        return cast(list[bytes], values)


def _batches(fields: Iterable[_Field]) -> Iterator[list[_Field]]:
    batch, size = [], 0
    for field, value in fields:
        batch.append((field, value))
        size += len(value)
        if size >= _CHUNKS_PER_TRIP * CHUNK_BYTES:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def _fields(parts: Mapping[str, object]) -> Iterator[_Field]:
    for part, value in parts.items():
        encoded = formats.encode(value)
        size = n_chunks = 0
        for chunk in _chunks(encoded.pieces()):
            yield f"{part}:{n_chunks}", _shrink(chunk)
            size += len(chunk)
            n_chunks += 1
        header = {"size": size, "chunks": n_chunks, "tree_size": len(encoded.tree)}
        yield part, json.dumps({"format": FORMAT} | header).encode()


def _chunks(pieces: Iterable[memoryview]) -> Iterator[memoryview]:
    """Regroup pieces of any size into full chunks, copying only where pieces must be joined."""
    pending = bytearray()
    for piece in pieces:
        while piece:
            room = CHUNK_BYTES - len(pending)
            head, piece = piece[:room], piece[room:]
            if len(head) == CHUNK_BYTES:
                yield head
                continue
            pending += head
            if len(pending) == CHUNK_BYTES:
                yield memoryview(pending)
                pending = bytearray()
    if pending:
        yield memoryview(pending)


def _shrink(chunk: memoryview) -> bytes | memoryview:
    """Compressing costs about as much as storing, so it has to save a good share."""

    def saves_enough(content: memoryview) -> bytes | None:
        compressed: bytes = _LZ4.compress(content, asbytes=True)
        return compressed if len(compressed) < 0.7 * len(content) else None

    is_promising = len(chunk) > _SAMPLE_BYTES and saves_enough(chunk[-_SAMPLE_BYTES:])
    return (is_promising and saves_enough(chunk)) or chunk


def _expand(chunk: bytes, stream: Array, number: int) -> None:
    share = stream[number * CHUNK_BYTES : (number + 1) * CHUNK_BYTES]
    content = chunk if len(chunk) == len(share) else _LZ4.decompress(chunk, len(share))
    share[:] = np.frombuffer(content, np.uint8)
