"""How unlike the training rows a new row is.

A row's misfit adds up some distances, each in logs and on the scale that the training rows set:

- From the plane through its nearest points, in the space of the clusters. Unlike the distance to
  the points themselves, this stays small for a row that lies between them.
- From its cluster's mean, over the encoded features. The space clips, ranks and drops features,
  and so is blind to an amount that is a hundred times too large, or to an unknown topic.
- For plain numbers, the same between directions.

Its novelty is the share of a sample of the training rows whose misfit is lower. Each of those is
measured as if it were new: it is not its own neighbour, and has no part in its cluster's mean.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mbne_core.describe.prediction import N_VOTERS, Predictor, are_points, vote
from mbne_core.describe.training import draw_rows
from mbne_core.geometry.neighbours.ranking import Neighbours
from mbne_core.geometry.projection import project
from mbne_core.model.log_scale import FAR, LogScale
from mbne_core.model.means import Means, fit_means
from mbne_core.numerics.arrays import Array, Floats, Ints, Matrix

_N_NEIGHBOURS = N_VOTERS - 1
_N_SPARSE_NEIGHBOURS = 3
_RIDGE = 0.05
"""Keeps the plane from reaching far beyond the neighbours that span it."""


@dataclass(frozen=True)
class Baseline:
    """How well the training rows fit."""

    is_repeated: Array
    """(n_points,) bool. A row that equals such a point has it as a neighbour."""
    scale: LogScale
    """Of the distances from the neighbours' plane."""
    means: list[Means]
    misfits: Floats
    """Of the sample, rising."""


def fit_baseline(predictor: Predictor, features: Matrix | None) -> Baseline:
    """features: encoded training rows. A job of an earlier release has none, only its points."""
    n_points = predictor.points.shape[0]
    if features is None:
        rows = predictor.points[draw_rows(n_points)]
    else:
        rows = project(predictor.projection, features)
    around = predictor.around(rows)
    is_repeated = np.bincount(around.rows[are_points(around), 0], minlength=n_points) > 1
    distances = _from_neighbours(predictor, is_repeated, rows, around)
    scale = LogScale.of(distances)
    fitted = []
    if features is not None:
        fitted = fit_means(predictor.encoder, features, vote(predictor, rows, around).labels)
    misfits = _misfits(scale(distances), [measured for _, measured in fitted])
    return Baseline(is_repeated, scale, [means for means, _ in fitted], np.sort(misfits))


def measure_novelty(
    baseline: Baseline,
    predictor: Predictor,
    features: Matrix,
    rows: Matrix,
    around: Neighbours,
    labels: Ints,
) -> Floats:
    """(n_rows,) float32 in [0, 1]. rows: the projected `features`."""
    distances = _from_neighbours(predictor, baseline.is_repeated, rows, around)
    from_means = [means.measure(features, labels) for means in baseline.means]
    return _share_below(_misfits(baseline.scale(distances), from_means), baseline.misfits)


def _misfits(from_neighbours: Floats, from_means: list[Floats]) -> Floats:
    """The first distance stands in for one that a row lacks."""
    known = (np.where(np.isnan(each), from_neighbours, each) for each in from_means)
    return sum(known, from_neighbours)


def _share_below(misfits: Floats, known: Floats) -> Floats:
    """Between and beyond the `known` misfits it goes on rising, so that it still ranks rows."""
    n_below = np.searchsorted(known, misfits)
    lower, upper = known[(n_below - 1).clip(0)], known[n_below.clip(max=len(known) - 1)]
    steps = (misfits - lower) / (upper - lower).clip(1e-300)
    tails = np.exp(-np.abs(misfits - lower))
    steps = np.where(n_below == 0, tails, np.where(n_below == len(known), 1 - tails, steps))
    return np.asarray((n_below + steps) / (len(known) + 1), np.float32)


def _from_neighbours(
    predictor: Predictor, is_repeated: Array, rows: Matrix, around: Neighbours
) -> Floats:
    is_itself = (are_points(around) & ~is_repeated[around.rows[:, 0]])[:, None]
    points = np.where(is_itself, around.rows[:, 1:], around.rows[:, :-1])
    is_found = points >= 0
    if sparse.issparse(rows):
        squares = np.where(is_itself, around.distances[:, 1:], around.distances[:, :-1])
        is_found = is_found[:, :_N_SPARSE_NEIGHBOURS]
        sums = np.sqrt(squares[:, :_N_SPARSE_NEIGHBOURS], dtype=float).sum(axis=1, where=is_found)
        distances = sums / is_found.sum(axis=1).clip(1)
    else:
        # Where there are too few, the nearest stands in for the others.
        neighbours = predictor.points[np.where(is_found, points, points[:, :1])]
        distances = _from_plane(neighbours - np.nan_to_num(rows)[:, None].astype(float))
    return np.where(is_found[:, 0], distances.clip(max=FAR), FAR)


def _from_plane(offsets: Floats) -> Floats:
    """The error that locally linear embedding leaves. offsets: (n_rows, n_neighbours, width)."""
    gram = offsets @ offsets.transpose(0, 2, 1)
    size = np.trace(gram, axis1=1, axis2=2) / _N_NEIGHBOURS + 1e-100
    gram = gram / size[:, None, None] + _RIDGE * np.eye(_N_NEIGHBOURS)
    weights = np.linalg.solve(gram, np.ones((len(gram), _N_NEIGHBOURS, 1)))
    return np.asarray(np.sqrt(size / weights[:, :, 0].sum(axis=1)))
