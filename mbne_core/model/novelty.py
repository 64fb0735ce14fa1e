"""How unlike the training rows a new row is.

A row's misfit adds up two distances, each in logs and on the scale that the training rows set:

- From the plane through its nearest points, in the space of the clusters. Unlike the distance to
  the points themselves, this stays small for a row that lies between them.
- From its cluster's mean, over the encoded features. The space clips, ranks and drops features,
  and so is blind to an amount that is a hundred times too large, or to an unknown topic.

Its novelty is the share of a sample of the training rows whose misfit is lower. Each of those is
measured as if it were new: it is not its own neighbour, and has no part in its cluster's mean.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mbne_core.describe.prediction import N_VOTERS, Predictor, are_points, vote
from mbne_core.describe.training import draw_rows
from mbne_core.encode import Encoder
from mbne_core.encode.tables import TableEncoder
from mbne_core.geometry.neighbours.ranking import Neighbours
from mbne_core.geometry.projection import project
from mbne_core.numerics.arrays import Array, Floats, Ints, Matrix

MAX_FEATURES = 2048
"""Of more, the means are kept for those that the most rows have."""
_N_NEIGHBOURS = N_VOTERS - 1
_N_SPARSE_NEIGHBOURS = 3
_RIDGE = 0.05
"""Keeps the plane from reaching far beyond the neighbours that span it."""
_TOTAL_VARIANCE = 0.05
"""The share of a feature's whole variance that is added to its variance within the clusters."""
_FAR = 1e15
_OF_ONE_PIECE = ("meaning", "words", "vector", "place")
"""The features of such a block have one unit, and share one spread."""


@dataclass(frozen=True)
class LogScale:
    """Makes distances of the training rows about standard normal."""

    floor: float
    """Added first, since a distance may be 0."""
    centre: float
    spread: float

    @classmethod
    def of(cls, distances: Floats) -> "LogScale":
        usual = distances[distances < _FAR]
        if not usual.any():
            return cls(floor=1e-9, centre=float(np.log(1e-9)), spread=1.0)
        floor = 0.02 * float(np.quantile(usual, 0.9) or usual.max())
        logs = np.log(usual + floor)
        return cls(floor, float(logs.mean()), max(float(logs.std()), 0.01))

    def __call__(self, distances: Floats) -> Floats:
        return np.asarray((np.log(distances + self.floor) - self.centre) / self.spread)


@dataclass(frozen=True)
class Means:
    """Of the clusters that have two rows or more in the sample."""

    labels: Ints
    """(n_means,), rising."""
    features: Ints
    """(n_kept,): which of the encoded features."""
    values: Floats
    """(n_means, n_kept)."""
    spreads: Floats
    """(n_kept,): standard deviations within the clusters."""
    n_rows: int
    scale: LogScale

    def measure(self, features: Matrix, labels: Ints) -> Floats:
        """On `scale`. NaN for a row whose cluster has no mean."""
        places = np.searchsorted(self.labels, labels).clip(max=len(self.labels) - 1)
        with np.errstate(over="ignore"):
            scores = (dense_features(features, self.features) - self.values[places]) / self.spreads
        squares = np.square(scores.clip(-_FAR, _FAR))
        # A training row is part of the spread, which bounds its score. So is a new row, this way.
        distances = np.sqrt((squares / (1 + squares / self.n_rows)).sum(axis=1))
        return np.where(self.labels[places] == labels, self.scale(distances), np.nan)


@dataclass(frozen=True)
class Baseline:
    """How well the training rows fit."""

    is_repeated: Array
    """(n_points,) bool. A row that equals such a point has it as a neighbour."""
    scale: LogScale
    """Of the distances from the neighbours' plane."""
    means: Means | None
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
    means, from_means = None, None
    if features is not None:
        labels = vote(predictor, rows, around).labels
        means, from_means = _fit_means(predictor.encoder, features, labels)
    return Baseline(is_repeated, scale, means, np.sort(_misfits(scale(distances), from_means)))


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
    from_means = baseline.means.measure(features, labels) if baseline.means else None
    return _share_below(_misfits(baseline.scale(distances), from_means), baseline.misfits)


def dense_features(features: Matrix, kept: Ints) -> Floats:
    columns = features[:, kept]
    return np.asarray(columns.toarray() if sparse.issparse(columns) else columns, float, order="C")


def _misfits(from_neighbours: Floats, from_means: Floats | None) -> Floats:
    if from_means is None:
        return 2 * from_neighbours
    return from_neighbours + np.where(np.isnan(from_means), from_neighbours, from_means)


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
    return np.where(is_found[:, 0], distances.clip(max=_FAR), _FAR)


def _from_plane(offsets: Floats) -> Floats:
    """The error that locally linear embedding leaves. offsets: (n_rows, n_neighbours, width)."""
    gram = offsets @ offsets.transpose(0, 2, 1)
    size = np.trace(gram, axis1=1, axis2=2) / _N_NEIGHBOURS + 1e-100
    gram = gram / size[:, None, None] + _RIDGE * np.eye(_N_NEIGHBOURS)
    weights = np.linalg.solve(gram, np.ones((len(gram), _N_NEIGHBOURS, 1)))
    return np.asarray(np.sqrt(size / weights[:, :, 0].sum(axis=1)))


def _fit_means(
    encoder: Encoder, features: Matrix, labels: Ints
) -> tuple[Means | None, Floats | None]:
    """And what `Means.measure` would give for each row, had it not been among them."""
    present, sizes = np.unique(labels, return_counts=True)
    is_kept = (present >= 0) & (sizes > 1)
    present, sizes = present[is_kept], sizes[is_kept]
    if not len(present):
        return None, None
    n_holding = np.asarray((features != 0).sum(axis=0))
    kept = np.sort(np.argsort(-n_holding, kind="stable")[:MAX_FEATURES])
    has_mean = np.isin(labels, present)
    values, places = dense_features(features, kept)[has_mean], np.searchsorted(present, labels)
    places = places[has_mean]
    # In units of each feature's largest value, so that no square overflows.
    units = np.abs(values).max(axis=0)
    units[units < 1e-200] = 1
    pieces = _pieces(encoder, kept)
    for piece in pieces:
        units[piece] = units[piece].max()
    values /= units

    means = np.array([values[places == place].mean(axis=0) for place in range(len(present))])
    residuals = (values - means[places]) * (sizes / (sizes - 1))[places, None]
    variances = np.square(residuals).mean(axis=0) + _TOTAL_VARIANCE * values.var(axis=0)
    for piece in pieces:
        variances[piece] = variances[piece].mean()
    spreads = np.sqrt(variances).clip(1e-6)
    distances = np.linalg.norm(residuals / spreads, axis=1)
    scale = LogScale.of(distances)
    measured = np.full(len(labels), np.nan)
    measured[has_mean] = scale(distances)
    return Means(present, kept, means * units, spreads * units, len(values), scale), measured


def _pieces(encoder: Encoder, kept: Ints) -> list[Array]:
    """Masks over `kept`, each of features that have one unit."""
    if not isinstance(encoder, TableEncoder):
        return []
    if encoder.is_sparse:
        return [np.ones(len(kept), bool)]
    blocks = [block for block in encoder.blocks() if block.treated_as in _OF_ONE_PIECE]
    masks = [(block.start <= kept) & (kept < block.stop) for block in blocks]
    return [mask for mask in masks if mask.any()]
