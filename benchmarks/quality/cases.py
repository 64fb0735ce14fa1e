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

from benchmarks import datasets
from benchmarks.cache import FOLDER, digest
from benchmarks.quality import corpus, judging
from benchmarks.scoring import matching
from mbne_core.describe import confidence
from mbne_core.geometry.partition.hierarchy import cut_leaves
from mbne_core.geometry.partition.labels import rand_index
from mbne_core.geometry.space import Space
from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Array, Ints
from mbne_core.numerics.progress import Progress
from mbne_core.options import JobOptions
from mbne_core.outcome import Outcome
from mbne_core.search import chooser
from mbne_core.search.auto import search

Value = TypeVar("Value")

SEARCH = [f"mbne_core/{part}" for part in ("search", "mbn", "geometry", "encode")]


@dataclass(frozen=True)
class Case:
    task: corpus.Task
    space: Space
    labels: Ints
    """(n_points,)."""
    rivals: Ints | None
    score: float | None
    has_structure: bool
    classes: Ints
    """(n_rows,); all 0 for noise."""

    @property
    def row_labels(self) -> Ints:
        return self.labels[self.space.point_of_row]

    @property
    def is_right(self) -> Array:
        """(n_rows,), under the best one-to-one match of clusters to classes.

        A graph's communities are meant to be finer than its classes, so several may share one.
        """
        labels, n_classes = self.row_labels, self.classes.max() + 1
        if n_classes == 1:  # In noise, no label is right.
            return np.zeros(len(labels), bool)
        if not self.space.is_graph:
            return matching(self.classes, labels)[labels] == self.classes
        table = np.bincount(
            labels * n_classes + self.classes, minlength=(labels.max() + 1) * n_classes
        )
        return table.reshape(-1, n_classes).argmax(axis=1)[labels] == self.classes

    @property
    def ari(self) -> float:
        return rand_index(self.classes, self.row_labels)

    def signals(self, with_rivals: bool = True) -> confidence.Signals:
        rivals = self.rivals if with_rivals else None
        return confidence.measure(self.space, self.labels, rivals, self.score, self.has_structure)


def kept(key: str, compute: Callable[[], Value]) -> Value:
    path = FOLDER / "kept" / f"{key}.pickle"
    if not path.exists():
        value = pickle.dumps(compute())
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(value)
    return pickle.loads(path.read_bytes())


def of_task(task: corpus.Task) -> dict[str, Case]:
    """One job's own level as `found`, and that with the true number of clusters as `given`.

    A generated set also has `finer`, with one cluster too many.
    """

    def run() -> dict[str, Case]:
        features, classes = corpus.data_of(task)
        unbiased = chooser.Chooser.load(judging.FOLDS / f"{judging.folds()[task.kin]}.npz")
        with patch.object(chooser, "fitted", lambda: unbiased), threads.using(1):
            outcome = search(features, JobOptions.model_validate({}), Progress())
        n_given = min(datasets.count(classes), outcome.hierarchy.levels[-1].n_clusters)
        numbers = {"found": outcome.n_clusters, "given": n_given if n_given > 1 else 5}
        if task.family == "generated" and n_given + 1 in outcome.hierarchy.scores:
            numbers["finer"] = n_given + 1
        return {name: _case(task, outcome, number, classes) for name, number in numbers.items()}

    return kept(f"{_code()}/{task.family}+{task.name}+{task.form}", run)


def _case(task: corpus.Task, outcome: Outcome, n_clusters: int, classes: Ints) -> Case:
    account = outcome.accounts.get(n_clusters)
    space, labels = (
        outcome.spaces[account.space if account else 0],
        cut_leaves(outcome.hierarchy, n_clusters),
    )
    score = outcome.hierarchy.scores.get(n_clusters)
    return Case(
        task, space, labels, outcome.rivals.get(n_clusters), score, outcome.has_structure, classes
    )


@cache
def _code() -> str:
    """With the choosers' networks, but not the weights that are fitted on these cases."""
    code = [str(path) for name in SEARCH for path in (datasets.PROJECT / name).rglob("*.py")]
    return f"{digest(code)}-{chooser.Chooser.load(judging.FOLDS / '0.npz').layers[-1].sum():.6f}"
