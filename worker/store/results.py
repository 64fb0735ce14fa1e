"""What jobs found. A result is stored in parts, so that a reader loads only its own."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from redis import Redis, RedisError

from worker.problems import ProblemError, not_found
from worker.store import keys
from worker.store.blobs import Blobs
from worker.store.script import Script

if TYPE_CHECKING:
    from mbne_core.describe.clustering import Clustering
    from worker.store.stored_result import StoredResult

KEPT_LEVELS = 8


class Results:
    def __init__(self, redis: Redis, script: Script, blobs: Blobs) -> None:
        self._redis = redis
        self._script = script
        self._blobs = blobs

    def write_draft(
        self, lease_token: str, clustering: "Clustering", maps: Mapping[str, object] | None = None
    ) -> int:
        """Returns the count that `Leases.succeed` needs. maps: those already drawn, by part."""
        from worker.store.stored_result import parts_of

        return self._blobs.write_draft(lease_token, {**parts_of(clustering), **(maps or {})})

    def open(self, job_id: str) -> "StoredResult":
        from worker.store.stored_result import Format1Result, StoredResult

        return (Format1Result if self.has(job_id, "labels") else StoredResult)(self, job_id)

    def load(self, job_id: str, part: str) -> Any:
        return self.load_many(job_id, [part])[part]

    def load_many(self, job_id: str, parts: Sequence[str]) -> dict[str, Any]:
        from worker.store.formats.format3 import ADDED_RESULT_PARTS

        stored = self._blobs.read_many(keys.result(job_id), parts, optional=ADDED_RESULT_PARTS)
        return {part: (ADDED_RESULT_PARTS | stored)[part] for part in parts}

    def has(self, job_id: str, part: str) -> bool:
        return self._blobs.has(keys.result(job_id), part)

    def keep(self, job_id: str, part: str, value: object) -> None:
        """For what was made on request. In a full store it is made again next time."""
        with suppress(RedisError, ProblemError):
            self._blobs.add_parts(keys.result(job_id), {part: value})

    def keep_level(self, job_id: str, part: str, value: object) -> None:
        """As `keep`, for a partition or a segmentation, of which users can ask for any number."""
        self.keep(job_id, part, value)
        with suppress(RedisError):
            self._script.run("trim_levels", id=job_id, part=part, count=KEPT_LEVELS)

    def load_kept(self, job_id: str, part: str) -> Any:
        """None if it has yet to be made, or has made way for another, even while it was read."""
        try:
            return self.load(job_id, part)
        except ProblemError as problem:
            if problem.code != "not_found":
                raise
            return None

    def rename(self, job_id: str, places: Sequence[tuple[int, int]], name: str) -> None:
        """places: numbers of clusters, with a label each. An empty name is the generated one."""
        fields = [f"{n_clusters} {label}" for n_clusters, label in places]
        if not self._script.run_if_room("rename_cluster", id=job_id, places=fields, name=name):
            raise not_found("job")

    def edited_names(self, job_id: str) -> dict[int, dict[int, str]]:
        """By number of clusters, then by label: those that the job began with, and later ones."""
        stored: Any = self._redis.hget(keys.result(job_id), "names")
        names = {number: dict(given) for number, given in self.load(job_id, "typed_names").items()}
        for place, name in json.loads(stored or "{}").items():
            n_clusters, label = map(int, place.split())
            names.setdefault(n_clusters, {})[label] = name
        return names
