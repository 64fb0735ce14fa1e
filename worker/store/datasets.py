"""Uploads, as the readers parsed them."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from redis import Redis

from mbne_core.options import DatasetOptions
from worker.problems import ProblemError, not_found
from worker.store import keys
from worker.store.blobs import Blobs, ReadFrom
from worker.store.pages import read_page
from worker.store.records import DatasetRecord, pairs
from worker.store.script import Script

if TYPE_CHECKING:
    from mbne_core.data import Data
    from mbne_core.data.summary import Summary


class Datasets:
    def __init__(self, redis: Redis, script: Script, blobs: Blobs) -> None:
        self._redis = redis
        self._script = script
        self._blobs = blobs

    def add(
        self,
        owner: str,
        name: str | None,
        data: Data,
        summary: Summary,
        reading: DatasetOptions | None = None,
        source: Path | None = None,
        keeps_source: bool = True,
    ) -> DatasetRecord:
        """source: the upload's own bytes. If they are kept, its cells can be read again."""
        dataset_id = keys.new_id("ds")
        parts: dict[str, object] = {
            "summary": summary,
            "data": ReadFrom(data, source) if source else data,
        }
        parts |= {"reading": reading.model_dump(exclude_defaults=True)} if reading else {}
        parts |= {"source": source} if source and keeps_source else {}
        n_fields = self._blobs.write_draft(dataset_id, parts)
        stored = self._script.run(
            "add_dataset", id=dataset_id, owner=owner, name=json.dumps(name), n_fields=n_fields
        )
        if not stored:
            raise ProblemError(
                "store_unreachable", "The store restarted during the upload. Send it again."
            )
        return DatasetRecord.parse(pairs(stored))

    def get(self, owner: str, dataset_id: str) -> DatasetRecord:
        stored: Any = self._redis.hgetall(keys.dataset(dataset_id))
        if stored.get(b"owner") != owner.encode():
            raise not_found("dataset")
        return DatasetRecord.parse(stored)

    def page(
        self, owner: str, limit: int, cursor: int | None
    ) -> tuple[list[DatasetRecord], int | None]:
        index = keys.datasets_of(owner)
        return read_page(self._redis, index, keys.dataset, DatasetRecord.parse, limit, cursor)

    def delete(self, dataset: DatasetRecord) -> None:
        """Hide it at once. Jobs that still wait for its data get it."""
        self._script.run("delete_dataset", id=dataset.id, owner=dataset.owner)
        self._blobs.tidy()

    def size(self, dataset_id: str) -> int:
        """The bytes of the upload and of what was read from it, which may be many more."""
        return self._blobs.size(keys.data(dataset_id), ["source", "data", "data-file"])

    def load_reading(self, dataset_id: str) -> DatasetOptions | None:
        """None for format 1, which kept neither the options nor the bytes."""
        reading = self._load_if_there(dataset_id, "reading")
        return None if reading is None else DatasetOptions(**reading)

    def load_source(self, dataset_id: str) -> memoryview | None:
        return cast(memoryview | None, self._load_if_there(dataset_id, "source"))

    def _load_if_there(self, dataset_id: str, part: str) -> Any:
        key = keys.data(dataset_id)
        return self._blobs.read(key, part) if self._blobs.has(key, part) else None

    def load_summary(self, dataset_id: str) -> Summary:
        return cast("Summary", self._blobs.read(keys.data(dataset_id), "summary"))

    def load_data(self, dataset_id: str) -> Data:
        return cast("Data", self._blobs.read(keys.data(dataset_id), "data"))
