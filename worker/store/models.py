"""Saved models, which stay until they are deleted."""

from __future__ import annotations

import hashlib
import json
from dataclasses import asdict
from typing import TYPE_CHECKING, Any, cast

from redis import Redis

from worker.problems import ProblemError, not_found
from worker.store import keys
from worker.store.blobs import Blobs
from worker.store.pages import Search, read_page
from worker.store.records import ModelRecord
from worker.store.script import Script

if TYPE_CHECKING:
    from mbne_core.model.model import Model


class Models:
    def __init__(self, redis: Redis, script: Script, blobs: Blobs) -> None:
        self._redis = redis
        self._script = script
        self._blobs = blobs

    @staticmethod
    def new_id(owner: str, idempotency_key: str | None) -> str:
        """The same key gives the same id, so a request that is repeated makes one model."""
        if idempotency_key is None:
            return keys.new_id("model")
        return "model_" + hashlib.sha256(f"{owner} {idempotency_key}".encode()).hexdigest()[:24]

    def add(self, owner: str, model_id: str, model: Model, fingerprint: str) -> None:
        """A model of that id stays as it is. fingerprint: of the request."""
        outline = {
            "kind": model.kind,
            "clusters": list(map(asdict, model.clusters)),
            "columns": model.columns(),
        }
        draft = keys.new_id("model")
        stored = self._script.run_replicated(
            "add_model",
            id=model_id,
            owner=owner,
            name=model.name,
            outline=json.dumps(outline),
            fingerprint=fingerprint,
            draft=draft,
            n_fields=self._blobs.write_draft(draft, {"model": model}),
        )
        if not stored:
            raise ProblemError(
                "store_unreachable", "The store restarted while the model was saved. Try again."
            )

    def find(self, owner: str, model_id: str) -> ModelRecord | None:
        stored: Any = self._redis.hgetall(keys.model(model_id))
        return ModelRecord.parse(stored) if stored.get(b"owner") == owner.encode() else None

    def get(self, owner: str, model_id: str) -> ModelRecord:
        if record := self.find(owner, model_id):
            return record
        raise not_found("model")

    def page(
        self, owner: str, limit: int, cursor: int | None, text: str | None = None
    ) -> tuple[list[ModelRecord], int | None]:
        """text: to search their names for."""
        search = Search(text, lambda stored: stored[b"name"].decode()) if text else None
        index = keys.models_of(owner)
        return read_page(self._redis, index, keys.model, ModelRecord.parse, limit, cursor, search)

    def delete(self, model: ModelRecord) -> None:
        self._script.run("delete_model", id=model.id, owner=model.owner)
        self._blobs.tidy()

    def size(self, model_id: str) -> int:
        return self._blobs.size(keys.model_data(model_id), ["model"])

    def load(self, model_id: str) -> Model:
        return cast("Model", self._blobs.read(keys.model_data(model_id), "model"))
