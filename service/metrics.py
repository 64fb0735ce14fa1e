"""Prometheus metrics. Those of requests are this process's own; the rest cover all hosts."""

from collections.abc import Iterator
from functools import partial
from itertools import accumulate

from prometheus_client import CollectorRegistry, Gauge, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import (
    CounterMetricFamily,
    GaugeMetricFamily,
    HistogramMetricFamily,
    Metric,
)
from prometheus_client.registry import Collector
from prometheus_client.utils import floatToGoString
from redis import RedisError

from service.readers import Readers
from worker.store import Store
from worker.store.records import LANES
from worker.store.statistics import BUCKETS, Snapshot

_DURATIONS = (
    ("wait", "mbne_job_wait_seconds", "Time from submission to the last start.", "lane"),
    ("run", "mbne_job_run_seconds", "Time that jobs which succeeded ran for.", "lane"),
    ("stage", "mbne_stage_seconds", "Time of each stage of the method.", "stage"),
)


class Metrics:
    def __init__(self, store: Store) -> None:
        self._registry = CollectorRegistry()
        self._registry.register(_StoreCollector(store))
        ProcessCollector(registry=self._registry)
        self._requests = Histogram(
            "mbne_request_seconds",
            "Time to answer a request, with any waiting that it asked for.",
            ["operation", "status"],
            buckets=BUCKETS,
            registry=self._registry,
        )

    def observe_request(self, operation: str, status: int, seconds: float) -> None:
        self._requests.labels(operation, status).observe(seconds)

    def watch_readers(self, readers: Readers) -> None:
        meaning = "Pieces of work for this API's readers."
        work = Gauge("mbne_reader_work", meaning, ["lane", "state"], registry=self._registry)
        for lane, pool in readers.lanes.items():
            for state in ("waiting", "running"):
                work.labels(lane, state).set_function(partial(getattr, pool, f"n_{state}"))

    def render(self) -> bytes:
        return generate_latest(self._registry)


class _StoreCollector(Collector):
    def __init__(self, store: Store) -> None:
        self._store = store

    def collect(self) -> Iterator[Metric]:
        try:
            families = list(self._read())
        except RedisError:
            families = []
        yield GaugeMetricFamily("mbne_store_up", "Whether the store answers.", bool(families))
        yield from families

    def _read(self) -> Iterator[Metric]:
        snapshot, alive = self._store.statistics.snapshot(), self._store.workers.alive()
        queued = GaugeMetricFamily("mbne_jobs_queued", "Jobs that wait.", labels=["lane"])
        workers = GaugeMetricFamily("mbne_workers", "Workers that are alive.", labels=["lane"])
        for lane in LANES:
            queued.add_metric([lane], snapshot.queued[lane])
            workers.add_metric([lane], sum(worker.lane == lane for worker in alive))
        ended = CounterMetricFamily("mbne_jobs_ended", "Jobs by outcome.", labels=["status"])
        for status in ("succeeded", "failed", "cancelled"):
            ended.add_metric([status], snapshot.outcomes(status))
        yield from (queued, workers, ended)
        yield GaugeMetricFamily("mbne_jobs_running", "Jobs under a lease.", snapshot.running)
        if snapshot.store_bytes is not None:
            yield GaugeMetricFamily(
                "mbne_store_bytes", "Memory of the store.", snapshot.store_bytes
            )
        yield CounterMetricFamily(
            "mbne_attempts_lost", "Attempts whose process or worker died.", snapshot.lost_attempts()
        )
        yield CounterMetricFamily(
            "mbne_blob_deletes_failed",
            "Deletes that the blob store failed.",
            snapshot.failed_deletes(),
        )
        yield GaugeMetricFamily(
            "mbne_blobs_undeleted",
            "Objects of deleted or expired data that the blob store still has.",
            snapshot.undeleted_objects,
        )
        yield from _histograms(snapshot)


def _histograms(snapshot: Snapshot) -> Iterator[Metric]:
    bounds = [floatToGoString(bound) for bound in BUCKETS]  # type: ignore[no-untyped-call]
    for measure, name, meaning, label_name in _DURATIONS:
        family = HistogramMetricFamily(name, meaning, labels=[label_name])
        for label, (counts, total) in snapshot.durations(measure).items():
            family.add_metric([label], list(zip(bounds, accumulate(counts), strict=True)), total)
        yield family
