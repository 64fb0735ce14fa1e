"""How far a row lies from its cluster's mean: a Mahalanobis distance over the encoded features.

The clusters share one covariance, of which only the variances and a few leading axes are kept.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mbne_core.encode import Encoder
from mbne_core.encode.blocks import unit_rows
from mbne_core.encode.tables import TableEncoder
from mbne_core.model.log_scale import FAR, LogScale
from mbne_core.numerics.arrays import Array, Floats, Ints, Matrix
from mbne_core.numerics.eigen import leading_eigenvectors
from mbne_core.numerics.randomness import derive, generator

MAX_FEATURES = 2048
"""Of more, the means are kept for those that the most rows have."""
MAX_AXES = 16
_RIDGE = 0.3
"""Added to the variance along every axis, in units of a single feature's."""
_TOTAL_VARIANCE = 0.05
"""The share of a feature's whole variance that is added to its variance within the clusters."""
_N_FOLDS = 5
_OF_ONE_PIECE = ("meaning", "words", "vector", "place")
"""The features of such a block have one unit, and share one spread."""


@dataclass(frozen=True)
class Moments:
    """Of the clusters that have two rows or more."""

    labels: Ints
    """(n_means,), rising."""
    means: Floats
    """(n_means, n_kept)."""
    spreads: Floats
    """(n_kept,): standard deviations within the clusters."""
    axes: Floats
    """(n_axes, n_kept): the squares of a row's scores along these come off its squared distance."""
    n_rows: int

    def distances(self, values: Floats, labels: Ints) -> Floats:
        """NaN for a row whose cluster has no mean."""
        places = np.searchsorted(self.labels, labels).clip(max=len(self.labels) - 1)
        with np.errstate(over="ignore"):
            scores = ((values - self.means[places]) / self.spreads).clip(-FAR, FAR)
        # A training row is part of the spread, which bounds its score. So is a new row, this way.
        scores /= np.sqrt(1 + np.square(scores) / self.n_rows)
        # Unlike BLAS, einsum rounds a row's sums alike in any batch.
        along = np.einsum("ij,kj->ik", scores, self.axes)
        squares = np.square(scores).sum(axis=1) - np.square(along).sum(axis=1)
        return np.where(self.labels[places] == labels, np.sqrt(squares.clip(0)), np.nan)


@dataclass(frozen=True)
class Means:
    features: Ints
    """(n_kept,): which of the encoded features."""
    of_directions: bool
    """Whether rows get length 1 first. Then a long text or a bright spectrum is nothing new."""
    moments: Moments
    scale: LogScale

    def measure(self, features: Matrix, labels: Ints) -> Floats:
        """On `scale`, or NaN."""
        values = _values(features, self.features, self.of_directions)
        return self.scale(self.moments.distances(values, labels))


def fit_means(encoder: Encoder, features: Matrix, labels: Ints) -> list[tuple[Means, Floats]]:
    """Each with what it measures for the training rows, had they not been among them."""
    n_holding = np.asarray((features != 0).sum(axis=0))
    kept = np.sort(np.argsort(-n_holding, kind="stable")[:MAX_FEATURES])
    folds = generator("folds").permutation(len(labels)) % _N_FOLDS
    is_plain_numbers = isinstance(encoder, TableEncoder) and not encoder.parts and len(kept) > 2

    fitted = []
    for of_directions in (False, True) if is_plain_numbers else (False,):
        values, distances = _values(features, kept, of_directions), np.full(len(labels), np.nan)
        pieces = [np.ones(len(kept), bool)] if of_directions else _pieces(encoder, kept)
        for is_held_out in (folds == fold for fold in range(_N_FOLDS)):
            if others := _fit_moments(values[~is_held_out], labels[~is_held_out], pieces):
                distances[is_held_out] = others.distances(values[is_held_out], labels[is_held_out])
        if (moments := _fit_moments(values, labels, pieces)) and np.isfinite(distances).any():
            scale = LogScale.of(distances)
            fitted.append((Means(kept, of_directions, moments, scale), scale(distances)))
    return fitted


def dense_features(features: Matrix, kept: Ints) -> Floats:
    columns = features[:, kept]
    return np.asarray(columns.toarray() if sparse.issparse(columns) else columns, float, order="C")


def _values(features: Matrix, kept: Ints, of_directions: bool) -> Floats:
    values = dense_features(features, kept)
    return np.asarray(unit_rows(values.clip(-1e150, 1e150))) if of_directions else values


def _fit_moments(values: Floats, labels: Ints, pieces: list[Array]) -> Moments | None:
    present, sizes = np.unique(labels, return_counts=True)
    present = present[(present >= 0) & (sizes > 1)]
    if not len(present):
        return None
    has_mean = np.isin(labels, present)
    values, places = values[has_mean], np.searchsorted(present, labels[has_mean])
    # In units of each feature's largest value, so that no square overflows.
    units = np.abs(values).max(axis=0)
    units[units < 1e-200] = 1
    for piece in pieces:
        units[piece] = units[piece].max()
    values /= units

    means = np.array([values[places == place].mean(axis=0) for place in range(len(present))])
    residuals = values - means[places]
    variances = np.square(residuals).sum(axis=0) / (len(values) - len(present))
    variances += _TOTAL_VARIANCE * values.var(axis=0)
    for piece in pieces:
        variances[piece] = variances[piece].mean()
    spreads = np.sqrt(variances).clip(1e-6)
    axes = _leading_axes((residuals / spreads).astype(np.float32))
    return Moments(present, means * units, spreads * units, axes, len(values))


def _leading_axes(scores: Floats) -> Floats:
    n_rows, width = scores.shape
    variances, axes = leading_eigenvectors(
        lambda vectors: scores.T @ (scores @ vectors) / n_rows,
        width,
        min(MAX_AXES, width),
        derive("axes"),
        n_steps=3,
    )
    return np.ascontiguousarray((axes * np.sqrt(variances / (variances + _RIDGE))).T)


def _pieces(encoder: Encoder, kept: Ints) -> list[Array]:
    """Masks over `kept`, each of features that have one unit."""
    if not isinstance(encoder, TableEncoder):
        return []
    if encoder.is_sparse:
        return [np.ones(len(kept), bool)]
    blocks = [block for block in encoder.blocks() if block.treated_as in _OF_ONE_PIECE]
    masks = [(block.start <= kept) & (kept < block.stop) for block in blocks]
    return [mask for mask in masks if mask.any()]
