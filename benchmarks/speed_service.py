"""Times jobs posted with curl to a real service."""

from statistics import median

import numpy as np

from benchmarks import datasets
from benchmarks.cache import Record
from benchmarks.memory import watching
from benchmarks.scoring import scored
from benchmarks.serving import as_file, curl, post
from mbne_core.arrays import Floats, Ints
from tests.harness import Service

SIZES = {"10k": 10_000, "100k": 100_000, "1m": 1_000_000}
RECUTS = (5, 20, 50)


def generate(n_rows: int) -> tuple[Floats, Ints]:
    """20 unit Gaussians in 64 columns: about 6.8 apart, the largest ten times the smallest."""
    random = np.random.default_rng(0)
    centres = random.normal(0, 0.6, (20, 64)).astype(np.float32)
    shares = np.geomspace(1, 10, len(centres))
    classes = random.choice(len(centres), n_rows, p=shares / shares.sum())
    return random.standard_normal((n_rows, 64), np.float32) + centres[classes], classes


def posted_run(service: Service, name: str, seed: int) -> Record:
    matrix, classes = generate(SIZES[name]) if name in SIZES else datasets.table(name)
    path = as_file(service, matrix)
    del matrix
    with watching(service) as peaks:
        result, seconds = post(service, path, n_clusters=datasets.count(classes), seed=seed)
    record = {"seconds": seconds, "timings": result["timings"]} | peaks
    if name == "mnist":
        record["recut_seconds"] = median(_recut(service, result["job_id"], k) for k in RECUTS)
    return record | scored(classes, np.array(result["labels"]))


def _recut(service: Service, job_id: str, n_clusters: int) -> float:
    answer, seconds = curl(service, f"/v1/jobs/{job_id}/labels?n_clusters={n_clusters}")
    assert len(set(answer["labels"])) == n_clusters, f"A re-cut did not give {n_clusters} clusters."
    return seconds
