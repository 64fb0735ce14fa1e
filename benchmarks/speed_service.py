"""Times jobs posted with curl to a real service."""

from collections.abc import Callable
from statistics import median
from typing import NamedTuple

import numpy as np

from benchmarks import datasets
from benchmarks.cache import Record
from benchmarks.memory import watching
from benchmarks.scoring import scored
from benchmarks.serving import as_file, curl, post
from benchmarks.speed_data import documents, gaussians, network
from mbne_core.numerics.arrays import Ints, Matrix
from tests.harness import Service


class Generated(NamedTuple):
    title: str
    make: Callable[[int], tuple[Matrix, Ints]]
    n_rows: int
    kind: str = "table"


GENERATED = {
    "10k": Generated("Dense", gaussians, 10_000),
    "100k": Generated("Dense", gaussians, 100_000),
    "1m": Generated("Dense", gaussians, 1_000_000),
    "sparse-20k": Generated("Sparse", documents, 20_000),
    "sparse-200k": Generated("Sparse", documents, 200_000),
    "graph-20k": Generated("Graph", network, 20_000, "graph"),
    "graph-200k": Generated("Graph", network, 200_000, "graph"),
}
RECUTS = (5, 20, 50)


def posted_run(service: Service, name: str, seed: int) -> Record:
    source = GENERATED.get(name)
    matrix, classes = source.make(source.n_rows) if source else datasets.table(name)
    options = {"kind": source.kind if source else "table", "n_clusters": datasets.count(classes)}
    path = as_file(service, matrix)
    del matrix
    with watching(service) as peaks:
        result, seconds = post(service, path, seed=seed, **options)
    record = {"seconds": seconds, "timings": result["timings"]} | peaks
    if name == "mnist":
        record["recut_seconds"] = median(_recut(service, result["job_id"], k) for k in RECUTS)
    return record | scored(classes, np.array(result["labels"]))


def _recut(service: Service, job_id: str, n_clusters: int) -> float:
    answer, seconds = curl(service, f"/v1/jobs/{job_id}/labels?n_clusters={n_clusters}")
    assert len(set(answer["labels"])) == n_clusters, f"A re-cut did not give {n_clusters} clusters."
    return seconds
