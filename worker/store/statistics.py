"""Counts and times of all workers, kept in the store so that any API process can report them."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from redis import Redis

from worker.store import keys
from worker.store.records import LANES, Lane
from worker.store.server import read_info

BUCKETS = (0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000, 3000, 10000, math.inf)


@dataclass(frozen=True)
class Snapshot:
    queued: dict[Lane, int]
    running: int
    store_bytes: int | None
    undeleted_objects: int
    counters: dict[str, float]

    def outcomes(self, status: str) -> float:
        return self.counters.get(f"outcome {status}", 0)

    def lost_attempts(self) -> float:
        return self.counters.get("lost_attempts", 0)

    def failed_deletes(self) -> float:
        return self.counters.get("failed_deletes", 0)

    def durations(self, measure: str) -> dict[str, tuple[list[float], float]]:
        """For each label: the count in each of BUCKETS, and the sum of the seconds."""
        cells: dict[str, dict[str, float]] = defaultdict(dict)
        for field, value in self.counters.items():
            if field.startswith(f"{measure} "):
                _, cell, label = field.split(" ", 2)
                cells[label][cell] = value
        return {
            label: ([found.get(str(bound), 0) for bound in BUCKETS], found["sum"])
            for label, found in cells.items()
        }


class Statistics:
    def __init__(self, redis: Redis) -> None:
        self._redis = redis

    def observe(self, durations: Iterable[tuple[str, str, float]]) -> None:
        """Count each (measure, label, seconds)."""
        pipeline = self._redis.pipeline()
        for measure, label, seconds in durations:
            bound = next(bound for bound in BUCKETS if seconds <= bound)
            pipeline.hincrby(keys.STATISTICS, f"{measure} {bound} {label}")
            pipeline.hincrbyfloat(keys.STATISTICS, f"{measure} sum {label}", seconds)
        pipeline.execute()

    def snapshot(self) -> Snapshot:
        pipeline: Any = self._redis.pipeline(transaction=False)
        pipeline.zcard(keys.RUNNING).hgetall(keys.STATISTICS)
        pipeline.zcard(keys.OBJECT_REVIEWS).hlen(keys.OBJECT_HOLDERS)
        for lane in LANES:
            pipeline.zcard(keys.queued(lane))
        running, counters, n_objects, n_in_use, *queued = pipeline.execute()
        return Snapshot(
            queued=dict(zip(LANES, queued, strict=True)),
            running=running,
            store_bytes=read_info(self._redis, "memory").get("used_memory"),
            undeleted_objects=max(n_objects - n_in_use, 0),
            counters={field.decode(): float(value) for field, value in counters.items()},
        )
