"""Times a piece of work over HTTP, and its peer right after it. Both are warm."""

import tempfile
import time
import warnings
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from numba.core.event import install_timer

from benchmarks.cache import Cache, Record
from benchmarks.memory import watching
from benchmarks.processes import Service
from benchmarks.serving import as_file, post, running_service
from benchmarks.speed.generated import gaussians
from benchmarks.speed.tools import Peer
from benchmarks.speed.workloads import Input, Work
from mbne_core.numerics.machine import cpu_count

WARMING_SIZES = ((300, 8), (30_000, 16))
"""A job for each of the service's lanes."""
WARMING_ROWS = 1000
COLD_SHARE = 0.01
"""A peer that spends more of its time on compiling, or on loading compiled code, was not warm."""
REPEATED_BELOW = 30
"""What takes fewer seconds than this is run three times."""


class Timer:
    def __init__(self, ours: Cache, peers: Cache, reuses_peers: bool, most_rows: int) -> None:
        self._ours, self._peers = ours, peers
        self._reuses_peers, self._most_rows = reuses_peers, most_rows
        self._stack = ExitStack()
        self._services: dict[int, Service] = {}
        self._warm: set[object] = set()

    def close(self) -> None:
        self._stack.close()

    def measure(self, work: Work, n_threads: int | None = None) -> None:
        """With `n_threads` there is no peer. Does nothing if the cache has the record."""
        key = (work.name, n_threads or cpu_count())
        record = None if self._ours.lacks(*key) else self._ours.get(*key)
        needs_peer = work.peer and not n_threads
        if record and ("peer" in record or not needs_peer):
            return
        service = self._service(n_threads or cpu_count())
        with tempfile.TemporaryDirectory() as folder:
            self._warm_ours(service, work, Path(folder))
            given = work.load(Path(folder), self._most_rows)
            record = _median(lambda: _time_ours(service, work, given))
            if needs_peer:
                record["peer"] = self._peer(work, given)
        self._ours.put(key, record)

    def _service(self, n_threads: int) -> Service:
        if n_threads not in self._services:
            service = self._stack.enter_context(running_service(threads=n_threads))
            for n_rows, n_columns in WARMING_SIZES:
                rows, _ = gaussians(min(n_rows, self._most_rows), n_columns)
                post(service, as_file(service, rows))
            self._services[n_threads] = service
        return self._services[n_threads]

    def _warm_ours(self, service: Service, work: Work, folder: Path) -> None:
        """The service loads what a kind of data needs when it first meets it."""
        if (service, work.peer) not in self._warm:
            post(service, work.load(folder, WARMING_ROWS).upload, **work.options)
            self._warm.add((service, work.peer))

    def _peer(self, work: Work, given: Input) -> Record:
        if self._reuses_peers and (earlier := self._peers.get(work.name)):
            return earlier | {"is_earlier": True}
        with warnings.catch_warnings(action="ignore"):
            self._warm_peer(work.peer, given)
            record = _median(lambda: _time_peer(work.peer, given))
        self._peers.put((work.name,), record)
        return record

    def _warm_peer(self, peer: Peer, given: Input) -> None:
        data = peer.warming_data(given.data)
        if (peer, len(data)) not in self._warm:
            peer.run(data)
            self._warm.add((peer, len(data)))


def _median(run: Callable[[], Record]) -> Record:
    runs = [run()]
    if runs[0]["seconds"] < REPEATED_BELOW:
        runs += [run(), run()]
    return sorted(runs, key=lambda record: record["seconds"])[len(runs) // 2]


def _time_peer(peer: Peer, given: Input) -> Record:
    for _ in range(2):
        compiling: list[float] = []
        began = time.perf_counter()
        with install_timer("numba:compiler_lock", compiling.append):
            labels = peer.run(given.data)
        seconds = time.perf_counter() - began
        if sum(compiling) <= COLD_SHARE * seconds:
            break
    return {"seconds": seconds, "compiling": float(sum(compiling))} | given.score(labels)


def _time_ours(service: Service, work: Work, given: Input) -> Record:
    with watching(service) as peak:
        result, seconds = post(service, given.upload, **work.options)
    labels = np.array(result["labels"])
    if nodes := result["row_ids"]:
        labels = labels[np.argsort(np.array(nodes, int))]
    for link in ("self", "dataset"):
        service.client.delete(result["links"][link]).raise_for_status()
    found = {"n_clusters": result["n_clusters"], "timings": result["timings"]}
    return {"seconds": seconds, "peak": peak()} | given.score(labels) | found
