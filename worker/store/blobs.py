"""Large values. A blob is one hash, so it expires, is renamed and is deleted in one step.

It holds named parts that load one at a time. The field `<part>` is a header. The bytes are in the
fields `<part>:0`, `<part>:1`, ..., or in the object of the blob store that `<part>:object` names.
"""

import json
import math
import zlib
from collections.abc import Container, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from redis import Redis, RedisError

from worker.problems import BlobStoreError, BlobStoreRefusedError, ProblemError
from worker.store import chunks, formats, keys
from worker.store.claims import Claims
from worker.store.formats import FORMAT, check_format
from worker.store.ledger import Ledger
from worker.store.objects import Objects, map_file
from worker.store.script import Script

LARGE_BYTES = 2**15
"""From this size on, a part goes to the blob store."""
_LARGE_BYTES_OF = {
    **dict.fromkeys(["summary", "rows", "partition", "models", "columns_used"], math.inf),
    **dict.fromkeys(["embedding", "row_ids", "accounts", "columns_left_out"], 2**20),
}
"""The exceptions: what clients poll for, such as labels and weights, stays in Redis."""
_TAIL_BYTES = 2**12


@dataclass(frozen=True)
class ReadFrom:
    """For a draft: a value that may be mapped from a file, which is then stored in its place."""

    value: object
    path: Path


class Blobs:
    """A part's value is what `formats` can encode, or a file's `Path`, which loads as its bytes."""

    def __init__(self, redis: Redis, script: Script, objects: Objects | None) -> None:
        self._redis = redis
        self._script = script
        self._objects = objects
        self.ledger = Ledger(script, objects, Claims(redis, script, objects)) if objects else None

    def write_draft(self, name: str, parts: Mapping[str, object]) -> int:
        """Write a blob that no reader sees, and that expires unless a script publishes it.

        Returns the number of fields, by which that script checks that none was lost on the way.
        """
        key = keys.draft(name)
        fields = (field for part in parts for field in self._fields(key, part, parts[part]))
        try:
            return chunks.send(self._redis, key, fields)
        except BaseException:
            # Half a blob may be just what fills the store.
            with suppress(RedisError):
                self._script.run("discard_draft", name=name)
                self.tidy()
            raise

    def add_parts(self, key: str, parts: Mapping[str, object], replace: bool = False) -> bool:
        """Add to a published blob, all or nothing. False if it is gone.

        A part that is there stays, unless `replace` is set. That is for small parts only: a large
        one could change under its reader.
        """
        name = keys.new_id("parts")
        n_fields = self.write_draft(name, parts)
        added = self._script.run(
            "add_parts", name=name, key=key, parts=list(parts), n_fields=n_fields, replace=replace
        )
        return bool(added)

    def has(self, key: str, part: str) -> bool:
        return bool(self._redis.hexists(key, part))

    def size(self, key: str, parts: Sequence[str]) -> int:
        """The bytes of those parts that are there."""
        headers: Any = self._redis.hmget(key, list(parts))
        return sum(json.loads(header)["size"] for header in headers if header)

    def read(self, key: str, part: str) -> Any:
        """Arrays may be views of a mapped file. A file's bytes come as a `memoryview`."""
        return self.read_many(key, [part])[part]

    def read_many(
        self, key: str, parts: Sequence[str], optional: Container[str] = ()
    ) -> dict[str, Any]:
        """Small parts take one round trip for all. An `optional` one may be missing."""
        fields = [f"{part}{ending}" for part in parts for ending in ("", ":0", ":object")]
        stored: Any = self._redis.hmget(key, fields)
        return {
            part: self._load(key, part, *stored[3 * number : 3 * number + 3])
            for number, part in enumerate(parts)
            if stored[3 * number] or part not in optional
        }

    def tidy(self) -> None:
        """Free the room of deleted blobs now. What this can't do, a sweeper does later."""
        if self.ledger:
            with suppress(RedisError):
                self.ledger.collect()

    def check_store(self) -> None:
        """Raises if this process's blob store refuses it, or is not the APIs'."""
        try:
            if self.ledger:
                self.ledger.claims.check_store()
        except BlobStoreRefusedError:
            raise
        except BlobStoreError:
            pass  # An outage shows neither, and small values need no blob store.

    def _fields(self, key: str, part: str, value: object) -> Iterator[chunks.Field]:
        if ":" in part:
            raise ValueError(f"A part's name holds no colon, but {part!r} does.")
        header: dict[str, object] = {"format": FORMAT}
        if isinstance(value, Path):
            pieces = [map_file(value)]
        else:
            origin = value.path if isinstance(value, ReadFrom) and self._objects else None
            encoded = formats.encode(
                value.value if isinstance(value, ReadFrom) else value,
                # Packed numbers can't be mapped, and room is dear only in Redis.
                pack=self._objects is None,
                file=map_file(origin) if origin else None,
            )
            pieces, header["tree_size"] = list(encoded.pieces()), len(encoded.tree)
            if encoded.needs_file:
                header["file"] = f"{part}-file"
                yield from self._fields(key, f"{part}-file", origin)
        size = header["size"] = sum(map(len, pieces))
        if self._objects and self.ledger and size >= _LARGE_BYTES_OF.get(part, LARGE_BYTES):
            name = self.ledger.reserve(key, part, chunks.DRAFT_SECONDS)
            self._objects.write(name, value if isinstance(value, Path) else pieces)
            # A job that was cancelled meanwhile had the object deleted before it was there.
            self.ledger.review(key, name)
            header["tail"] = _checksum_of_tail(pieces)
            yield f"{part}:object", None
        else:
            yield from chunks.split(part, pieces)
        yield part, json.dumps(header).encode()

    def _load(
        self, key: str, part: str, stored: bytes | None, first_chunk: bytes, name: bytes | None
    ) -> Any:
        if stored is None:
            raise chunks.gone()
        header = json.loads(stored)
        check_format(header["format"])
        if name:
            content = self._read_object(key, name.decode(), header)
        else:
            content = chunks.receive(self._redis, key, part, header["size"], first_chunk)
        if "tree_size" not in header:
            return content
        file = self.read(key, header["file"]) if "file" in header else None
        return formats.decode(content, header["tree_size"], header["format"], file)

    def _read_object(self, key: str, name: str, header: Mapping[str, Any]) -> memoryview:
        if not (self._objects and self.ledger):
            raise BlobStoreError("This data is in a blob store, but MBNE_BLOB_URL is not set.")
        content = self._objects.read(name)
        if content is None and self._redis.exists(key):
            self.ledger.claims.require_claim()
        # A power cut leaves a file short, or with zeros at its end.
        found = content and (len(content), _checksum_of_tail([content]))
        if content is None or found != (header["size"], header["tail"]):
            raise ProblemError(
                "not_found",
                "The data was deleted while it was read, or the blob store has lost it. "
                "Upload it again.",
            )
        return content


def _checksum_of_tail(pieces: list[memoryview]) -> int:
    tail = b""
    for piece in reversed(pieces):
        if len(tail) < _TAIL_BYTES:
            tail = bytes(piece[len(tail) - _TAIL_BYTES :]) + tail
    return zlib.crc32(tail)
