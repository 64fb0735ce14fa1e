"""Finished jobs on labelled data, kept on disk, for judging what describes them.

Each ran with a chooser that was fitted without its set, so run `make chooser` first.
"""

import pickle
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import TypeVar
from unittest.mock import patch

import numpy as np
from sklearn.metrics import adjusted_rand_score

from benchmarks import datasets
from benchmarks.cache import FOLDER, digest
from benchmarks.quality import corpus, fit, judging
from benchmarks.quality.sets import kin_of
from benchmarks.scoring import matching
from mbne_core.geometry.partition.hierarchy import cut_leaves
from mbne_core.geometry.space import Space
from mbne_core.io import from_python
from mbne_core.numerics.arrays import Array, Ints, Matrix
from mbne_core.options import JobOptions
from mbne_core.pipeline import cluster
from mbne_core.search import chooser

Value = TypeVar("Value")

TASKS = ("given", "found")
NOISE = [(300, 2), (2000, 2), (500, 3), (1000, 5), (600, 10), (500, 50)]
"""Rows and columns."""
SEARCH = [f"mbne_core/{part}" for part in ("search", "mbn", "geometry", "encode", "pipeline.py")]


@dataclass(frozen=True)
class Case:
    name: str
    space: Space
    labels: Ints
    """(n_points,)."""
    rivals: Ints | None
    score: float | None
    classes: Ints | None
    """(n_rows,); None for noise, where no label is right."""

    @property
    def row_labels(self) -> Ints:
        return self.labels[self.space.point_of_row]

    @property
    def is_right(self) -> Array:
        """(n_rows,), under the best one-to-one match of clusters to classes."""
        if self.classes is None:
            return np.zeros(len(self.row_labels), bool)
        return matching(self.classes, self.row_labels)[self.row_labels] == self.classes

    @property
    def ari(self) -> float:
        return float(adjusted_rand_score(self.classes, self.row_labels))


def kept(key: str, compute: Callable[[], Value]) -> Value:
    path = FOLDER / "kept" / f"{key}.pickle"
    if not path.exists():
        value = pickle.dumps(compute())
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(value)
        print("kept", key, flush=True)
    return pickle.loads(path.read_bytes())


def of_family(family: str, task: str) -> list[Case]:
    def run(name: str) -> Case:
        rows, classes = datasets.table(name, f"suite/{family}")
        n_clusters = datasets.count(classes) if task == "given" else None
        fold = judging.folds_of(corpus.tasks())[kin_of(name)]
        with np.load(fit.FOLDS / f"{fold}.npz") as arrays:
            unbiased = chooser.Chooser(**arrays)
        with patch.object(chooser, "fitted", lambda: unbiased):
            return _run(name, rows, n_clusters, datasets.numbered(classes))

    return [
        kept(f"{_code()}/{family}+{name}+{task}", lambda name=name: run(name))
        for name in datasets.suite(family)
    ]


def of_noise(n_rows: int, n_columns: int, n_clusters: int, seed: int) -> Case:
    name = f"noise+{n_rows}+{n_columns}+{n_clusters}+{seed}"
    rows = np.random.default_rng(seed).normal(size=(n_rows, n_columns))
    return kept(f"{_code()}/{name}", lambda: _run(name, rows, n_clusters, None))


def _run(name: str, rows: Matrix, n_clusters: int | None, classes: Ints | None) -> Case:
    result = cluster(from_python(rows), JobOptions(n_clusters=n_clusters))
    count, findings = result.n_clusters, result.findings
    labels, score = cut_leaves(result.hierarchy, count), result.hierarchy.scores.get(count)
    return Case(name, findings.space, labels, findings.rivals.get(count), score, classes)


@cache
def _code() -> str:
    return digest(SEARCH)
