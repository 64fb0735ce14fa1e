"""Times one tool in a process of its own, so that the peak memory is the tool's.

python -m benchmarks.speed_tools CACHE TOOL SET:SEED ...
"""

import sys
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from benchmarks import datasets
from benchmarks.cache import Cache, Record
from benchmarks.memory import high_water
from benchmarks.scoring import scored
from mbne_core.numerics.arrays import Array, Ints

OURS: dict[str, tuple[dict[str, Any], int | None]] = {
    "auto": ({}, None),
    "mbn-so": ({"method": "mbn-so"}, None),
    "fmbn-e": ({"method": "fmbn-e"}, None),
    "exact": ({"exact": True}, None),
    "one-thread": ({}, 1),
    "two-threads": ({}, 2),
}
"""Job options and threads."""
WARMING_ROWS = 4200
"""UMAP takes another path from 4,096 rows on."""


def run_ours(tool: str, matrix: Array, n_clusters: int, seed: int) -> tuple[Ints, Record]:
    from mbne_core.io import from_python
    from mbne_core.options import JobOptions
    from mbne_core.pipeline import cluster

    choices, n_threads = OURS[tool]
    options = JobOptions(n_clusters=n_clusters, seed=seed, **choices)
    result = cluster(from_python(matrix), options, n_threads=n_threads)
    return result.labels, {"timings": result.timings}


def run_peer(tool: str, matrix: Array, n_clusters: int, seed: int) -> tuple[Ints, Record]:
    from sklearn.cluster import KMeans
    from sklearn.decomposition import PCA

    points = matrix.astype(np.float32)
    if points.shape[1] > 100:
        points = PCA(100, random_state=seed).fit_transform(points)
    if tool == "evoc":
        from evoc import EVoC

        return EVoC().fit_predict(points), {}
    if tool == "umap":
        from umap import UMAP

        # A seed would turn its threads off.
        umap = UMAP(n_neighbors=15, min_dist=0, n_components=min(10, points.shape[1]))
        points = umap.fit_transform(points)
    return KMeans(n_clusters, n_init=10, random_state=seed).fit_predict(points), {}


def main(folder: str, tool: str, *jobs: str) -> None:
    warnings.simplefilter("ignore")
    run, warmed = run_ours if tool in OURS else run_peer, set()
    if tool in OURS:
        from worker.warmup import warm_up

        warm_up()
    for name, seed in (job.split(":") for job in jobs):
        matrix, classes = datasets.table(name)
        n_clusters = datasets.count(classes)
        if name not in warmed:
            is_large = tool not in OURS and len(matrix) > WARMING_ROWS
            run(tool, matrix[: WARMING_ROWS if is_large else 300], n_clusters, 0)
            warmed.add(name)
        began = time.perf_counter()
        labels, record = run(tool, matrix, n_clusters, int(seed))
        record |= {"seconds": time.perf_counter() - began, "peak": high_water(psutil.Process())}
        Cache(Path(folder)).put((tool, name, seed), record | scored(classes, labels))


if __name__ == "__main__":
    main(*sys.argv[1:])
