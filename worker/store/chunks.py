"""Bytes in a hash, in chunks small enough that Redis keeps serving its other clients.

A chunk that is shorter than its share of the part is an LZ4 block.
"""

from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any

from redis import Redis

from worker.problems import ProblemError
from worker.store.objects import allocate

# Just under a size class of the server's allocator: a full MiB would be charged as 1.25 MiB.
# It is part of the stored format, since a chunk's number gives its place.
CHUNK_BYTES = 2**20 - 64
DRAFT_SECONDS = 600
_CHUNKS_PER_TRIP = 4
_SAMPLE_BYTES = 2**15

Field = tuple[str, bytes | memoryview | None]
"""A name and its value, or None for a field that has been set already."""


def split(part: str, pieces: Iterable[memoryview]) -> Iterator[Field]:
    for number, chunk in enumerate(_chunks(pieces)):
        yield f"{part}:{number}", _shrink(chunk)


def send(redis: Redis, key: str, fields: Iterable[Field]) -> int:
    """Write the fields to a hash that expires, and count them."""

    def write(batch: list[Field]) -> None:
        pipeline = redis.pipeline(transaction=False)
        pipeline.hset(key, mapping={name: value for name, value in batch if value is not None})
        pipeline.expire(key, DRAFT_SECONDS)
        pipeline.execute()

    batch: list[Field] = []
    size = n_fields = 0
    # One batch is sent while the next one is compressed.
    with ThreadPoolExecutor(1) as sender:
        sending = None
        for field in fields:
            if size >= _CHUNKS_PER_TRIP * CHUNK_BYTES:
                if sending:
                    sending.result()
                sending, batch, size = sender.submit(write, batch), [], 0
            batch.append(field)
            size += len(field[1] or b"")
            n_fields += 1
        if sending:
            sending.result()
    write(batch)
    return n_fields


def receive(redis: Redis, key: str, part: str, size: int, first_chunk: bytes) -> memoryview:
    content = memoryview(allocate(size))
    n_chunks = -(-size // CHUNK_BYTES)
    _expand(first_chunk or b"", content, 0)
    for start in range(1, n_chunks, _CHUNKS_PER_TRIP):
        numbers = range(start, min(start + _CHUNKS_PER_TRIP, n_chunks))
        found: Any = redis.hmget(key, [f"{part}:{number}" for number in numbers])
        if None in found:
            raise gone()
        for number, chunk in zip(numbers, found, strict=True):
            _expand(chunk, content, number)
    return content


def gone() -> ProblemError:
    return ProblemError("not_found", "The data expired or was deleted while it was read.")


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
        compressed: bytes = _lz4().compress(content, asbytes=True)
        return compressed if len(compressed) < 0.7 * len(content) else None

    is_promising = len(chunk) > _SAMPLE_BYTES and saves_enough(chunk[-_SAMPLE_BYTES:])
    return (is_promising and saves_enough(chunk)) or chunk


def _expand(chunk: bytes, content: memoryview, number: int) -> None:
    share = content[number * CHUNK_BYTES : (number + 1) * CHUNK_BYTES]
    is_plain = len(chunk) == len(share)
    share[:] = chunk if is_plain else memoryview(_lz4().decompress(chunk, len(share))).cast("B")


@cache
def _lz4() -> Any:
    import pyarrow

    return pyarrow.Codec("lz4_raw")
