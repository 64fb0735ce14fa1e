"""The kept pools, and their folds: related sets share one."""

from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import numpy as np

from benchmarks.cache import FOLDER
from benchmarks.quality import corpus
from benchmarks.quality.examples import Example
from mbne_core.numerics.arrays import Array, Ints
from mbne_core.search.chooser import Chooser
from mbne_core.search.pool import Pool

N_FOLDS = 5
FOLDS = FOLDER / "folds"
"""The choosers that each lack one fold."""
WEIGHTS = {"whole": 1.5, "deep": 1.0, "variant": 0.8, "clusters": 0.8, "noise": 0.8}
"""By a task's form. Resamples repeat their set, and so do not train the networks."""
SMALL_FAMILIES = ("graphs", "mixed", "texts", "cells")
"""Each has a few sets where `numeric` has ninety, so these weigh half as much again."""


@dataclass
class Kept:
    """A pool on disk. Its large arrays are read when they are asked for."""

    task: corpus.Task
    path: Path

    def read(self, name: str) -> Array:
        with np.load(self.path) as arrays:
            return np.asarray(arrays[name])

    @property
    def form(self) -> str:
        return self.task.form.split()[0]

    @property
    def fold(self) -> int:
        return folds()[self.task.kin]

    @cached_property
    def names(self) -> list[str]:
        return list(self.read("names").tolist())

    @cached_property
    def classes(self) -> Ints:
        """Of the landmarks; only for a set as it is, or resampled."""
        return self.read("classes").astype(int)

    @cached_property
    def example(self) -> Example:
        descriptors = np.nan_to_num(self.read("descriptors"))
        rand_indices, f_measures = self.read("indices").T
        # Where no candidate finds the classes, they do not say whether there are clusters.
        least = 0.6 if self.task.family == "generated" else 0.3
        weight = WEIGHTS.get(self.form, 0) * (1.5 if self.task.family in SMALL_FAMILIES else 1)
        return Example(
            descriptors=descriptors,
            rand_indices=rand_indices,
            f_measures=f_measures,
            n_clusters=self.read("n_clusters"),
            largest=descriptors[:, self.names.index("largest")].astype(np.float32),
            n_classes=int(self.read("n_classes")),
            weight=weight,
            tells_of_noise=self.form == "noise" or rand_indices.max() > least,
        )

    def pool(self) -> Pool:
        """Without labels, unless it is of a set as it is, or resampled."""
        with np.load(self.path) as arrays:
            return Pool(
                labels=arrays.get("labels", np.empty((0, 0), np.int16)),
                n_clusters=arrays["n_clusters"],
                views=arrays["views"],
                sources=arrays["sources"],
                shared=arrays["shared"],
                descriptors=dict(
                    zip(self.names, arrays["descriptors"].T.astype(np.float32), strict=True)
                ),
            )


def load(folder: Path) -> list[Kept]:
    """Without the tasks that did not apply."""
    kept = [Kept(task, task.path(folder)) for task in corpus.tasks()]
    return [pool for pool in kept if pool.path.exists() and _has_arrays(pool.path)]


def _has_arrays(path: Path) -> bool:
    with np.load(path) as arrays:
        return len(arrays) > 0


@cache
def folds() -> dict[str, int]:
    """By kin. Each family is dealt out evenly."""
    kins = dict.fromkeys(task.kin for task in corpus.tasks())
    return {kin: place % N_FOLDS for place, kin in enumerate(kins)}


def chooser_without(fold: int) -> Chooser:
    return Chooser.load(FOLDS / f"{fold}.npz")
