"""Large values, in chunks small enough that Redis keeps serving its other clients.

A blob is one hash, so it expires, is renamed and is deleted in one step. It holds named parts that
load one at a time: the field `<part>` is a header, and `<part>:0`, `<part>:1`, ... are the bytes.
"""

import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any, cast

import numpy as np
from redis import Redis, RedisError

from worker.problems import ProblemError
from worker.store import codec, keys
from worker.store.versions import FORMAT, check_format

# Just under a size class of the server's allocator: a full MiB would be charged as 1.25 MiB.
CHUNK_BYTES = 2**20 - 64
_CHUNKS_PER_TRIP = 4
_DRAFT_SECONDS = 600


class Blobs:
    def __init__(self, redis: Redis) -> None:
        self._redis = redis

    def write_draft(self, name: str, parts: Mapping[str, object]) -> int:
        """Write a blob that no reader sees, and that expires unless a script publishes it.

        Returns the number of fields, by which that script checks that none was lost on the way.
        """
        key = keys.draft(name)
        pipeline = self._redis.pipeline(transaction=False)
        n_fields = unsent_bytes = 0
        try:
            for field, value in _fields(parts):
                pipeline.hset(key, field, value)
                n_fields += 1
                unsent_bytes += len(value)
                if unsent_bytes >= _CHUNKS_PER_TRIP * CHUNK_BYTES:
                    pipeline.expire(key, _DRAFT_SECONDS)
                    pipeline.execute()
                    unsent_bytes = 0
            pipeline.expire(key, _DRAFT_SECONDS)
            pipeline.execute()
        except BaseException:
            # Half a blob may be just what fills the store.
            with suppress(RedisError):
                self._redis.unlink(key)
            raise
        return n_fields

    def read(self, key: str, part: str, hint: Any) -> Any:
        stored_header, first_chunk = self._get(key, [part, f"{part}:0"])
        header = json.loads(stored_header)
        check_format(header["format"])
        stream = np.empty(header["size"], np.uint8)
        stream.data[: len(first_chunk)] = first_chunk
        position = len(first_chunk)
        for start in range(1, header["chunks"], _CHUNKS_PER_TRIP):
            numbers = range(start, min(start + _CHUNKS_PER_TRIP, header["chunks"]))
            for chunk in self._get(key, [f"{part}:{number}" for number in numbers]):
                stream.data[position : position + len(chunk)] = chunk
                position += len(chunk)
        return codec.decode(stream, header["tree_size"], hint)

    def _get(self, key: str, fields: list[str]) -> list[bytes]:
        values = self._redis.hmget(key, fields)
        if None in values:
            raise ProblemError("not_found", "The data expired or was deleted while it was read.")
        return cast(list[bytes], values)


def _fields(parts: Mapping[str, object]) -> Iterator[tuple[str, bytes | memoryview]]:
    for part, value in parts.items():
        encoded = codec.encode(value)
        size = n_chunks = 0
        for chunk in _chunks(encoded.pieces()):
            yield f"{part}:{n_chunks}", chunk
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
