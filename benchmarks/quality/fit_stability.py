"""Fits the weights of `search/stability.py`, on the pools of sets and of their resamples."""

from dataclasses import dataclass
from statistics import fmean

import numpy as np
from scipy.optimize import least_squares
from scipy.special import expit

from benchmarks.quality import judging
from mbne_core.geometry.partition.labels import rand_index
from mbne_core.numerics import threads
from mbne_core.numerics.machine import cpu_count
from mbne_core.search import stability
from mbne_core.search.bounds import Bounds
from mbne_core.search.chooser import Weights
from mbne_core.search.voting import Vote, vote

SMALL_ERROR = 0.05
"""Larger errors count by their size, not their square: one flip should not bend the model."""


@dataclass(frozen=True)
class Level:
    fold: int
    kind: str
    signals: dict[str, float]
    measured: float


def measure(kept: list[judging.Kept]) -> list[Level]:
    """Each set's pools are scored by the chooser that has not seen it."""
    runs: dict[tuple[str, str], list[judging.Kept]] = {}
    for pool in kept:
        if pool.form in ("whole", "resample"):
            runs.setdefault((pool.task.family, pool.task.name), []).append(pool)
    with threads.using(cpu_count()):
        return [level for pools in runs.values() if len(pools) > 1 for level in _of_set(*pools)]


def _of_set(whole: judging.Kept, *resamples: judging.Kept) -> list[Level]:
    fitted = judging.chooser_without(whole.fold)

    def votes_of(kept: judging.Kept) -> dict[int, Vote]:
        pool = kept.pool()
        return vote(pool, fitted.score(pool.descriptors), Bounds())

    votes, indices = votes_of(whole), dict[int, list[float]]()
    for resample in resamples:
        _, here, there = np.intersect1d(
            whole.read("rows"), resample.read("rows"), return_indices=True
        )
        others = votes_of(resample)
        chosen = next(other for other in others.values() if other.is_chosen)
        for n_clusters, level in votes.items():
            if other := chosen if level.is_chosen else others.get(n_clusters):
                index = rand_index(level.labels[here], other.labels[there])
                indices.setdefault(n_clusters, []).append(index)
    return [
        Level(whole.fold, stability.kind_of(votes[k]), stability.signals(votes, k), fmean(values))
        for k, values in indices.items()
    ]


def fit(levels: list[Level]) -> dict[str, Weights]:
    return {kind: _fit([x for x in levels if x.kind == kind]) for kind in ("found", "given")}


def _fit(levels: list[Level]) -> Weights:
    names = list(levels[0].signals)
    signals = np.array([[level.signals[name] for name in names] for level in levels])
    measured = np.array([level.measured for level in levels])
    weights = least_squares(
        lambda weights: expit(signals @ weights) - measured,
        np.zeros(len(names)),
        loss="soft_l1",
        f_scale=SMALL_ERROR,
    ).x
    return dict(zip(names, weights.round(3).tolist(), strict=True))
