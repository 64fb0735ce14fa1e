"""Cross-validation of the chooser on kept pools, with related sets in one fold."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from benchmarks.quality import corpus, training
from benchmarks.scoring import accuracy
from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Array, Floats, Ints
from mbne_core.search import chooser, pool
from mbne_core.search.descriptors import agreement
from mbne_core.search.voting import choose, standings, vote

N_FOLDS = 5
WEIGHTS = {"whole": 1.5, "deep": 1.0, "variant": 0.8, "clusters": 0.8, "noise": 0.8}
SMALL_FAMILIES = ("graphs", "mixed", "texts", "cells")
"""Each has a few sets where `numeric` has ninety, so these weigh half as much again."""


@dataclass
class Kept:
    task: corpus.Task
    arrays: dict[str, Array]

    @property
    def count(self) -> int:
        return int(self.arrays["count"])

    @cached_property
    def example(self) -> training.Example:
        scores, counts = self.arrays["scores"], self.arrays["counts"]
        form, is_generated = self.task.form.split()[0], self.task.family == "generated"
        # Where no candidate finds the classes, they do not say whether there are clusters.
        tells = form == "noise" or scores[:, 0].max() > (0.6 if is_generated else 0.3)
        weight = WEIGHTS[form] * (1.5 if self.task.family in SMALL_FAMILIES else 1)
        descriptors = np.nan_to_num(self.arrays["descriptors"])
        return training.Example(descriptors, *scores.T, counts, self.count, weight, tells)

    @cached_property
    def labels(self) -> Ints:
        return self.arrays.pop("labels").astype(np.int16)

    @cached_property
    def shared(self) -> Floats:
        shared = np.empty((len(self.labels),) * 2, np.float32)
        agreement.count_shared(agreement.pair_bits(self.labels), 0, len(shared), shared)
        return shared


def load(folder: Path) -> list[Kept]:
    kept = []
    for task in corpus.tasks():
        if task.path(folder).exists():
            with np.load(task.path(folder)) as arrays:
                kept += [Kept(task, dict(arrays))] * bool(arrays)
    return kept


def folds_of(tasks: Iterable[corpus.Task]) -> dict[str, int]:
    """By kin. Each family is dealt out evenly."""
    kins = dict.fromkeys(task.kin for task in tasks)
    return {kin: place % N_FOLDS for place, kin in enumerate(kins)}


def fit_without(kept: list[Kept], settings: training.Settings, fold: int) -> chooser.Chooser:
    """It sees nothing of that fold; `N_FOLDS` names none."""
    folds = folds_of(corpus.tasks())
    with threads.using(1):
        examples = [own.example for own in kept if folds[own.task.kin] != fold]
        return training.train(examples, settings, fold)


def judge(own: Kept, verdict: chooser.Verdict, is_offered: Array | None = None) -> dict[str, float]:
    """The landmarks' scores, with the count found among the fixed ones, and with it given."""
    counts, classes = own.arrays["counts"], own.arrays["classes"].astype(int)
    offered = np.flatnonzero(np.ones(len(counts)) if is_offered is None else is_offered)
    shared = own.shared[np.ix_(offered, offered)]
    choices = choose(verdict.scores[offered], verdict.merits[offered], counts[offered], shared)
    fixed = {count: choices[count] for count in choices if count in pool.COUNTS + pool.HIGH_COUNTS}
    standing = standings(fixed, shared)
    best = max(standing, key=standing.__getitem__)
    nearest = min(choices, key=lambda count: abs(count - own.count))
    found, given = (vote(choices[count], own.labels[offered]) for count in (best, nearest))
    return {
        "found": float(corpus.against(classes, found)[0]),
        "given": float(corpus.against(classes, given)[0]),
        "accuracy": accuracy(classes, given),
        "count": best,
    }
