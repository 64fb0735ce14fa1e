"""The views that need nothing but a matrix: those of sparse rows, and what dense ones share."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import sparse

from mbne_core.encode import Features
from mbne_core.geometry.building import asked_weights
from mbne_core.geometry.components import find_components
from mbne_core.geometry.projection import (
    Projection,
    Scaling,
    scale_dense,
    scale_sparse,
    unit_length,
)
from mbne_core.numerics.arrays import Floats, Ints, Matrix
from mbne_core.numerics.randomness import Key
from mbne_core.options import JobOptions
from mbne_core.search.views.view import View

N_COMPONENTS = 76
"""Wider rows are reduced to this many principal components."""
N_WHITENED = 24
SHORT_ROW = 400
"""Sparse rows with more values than this, in the mean, cost too much to search as they are."""

Recipe = Callable[[], View]
"""A view is made on demand, so that threads can share the work."""


@dataclass
class MatrixViews:
    rows: Matrix
    """The landmarks' features."""
    features: Features
    feature_order: Ints
    """A view's points have their dimensions in this order."""
    options: JobOptions
    key: Key

    @property
    def is_cosine(self) -> bool:
        return self.features.metric == "cosine"

    @property
    def has_short_rows(self) -> bool:
        """Such rows stay sparse, since their rare values are what finds their neighbours."""
        return bool(sparse.issparse(self.rows) and self.rows.nnz <= SHORT_ROW * self.rows.shape[0])

    def of_counts(self, name: str, weights: Floats) -> View:
        """Rows are brought to the total at which a typical count stays what it is."""
        rows = self.rows[:256]
        values = rows.data if sparse.issparse(rows) else rows[rows > 0]
        total = float(np.median(rows.sum(axis=1, dtype=float)) / np.median(values))
        if name == "rare":
            n_holding = np.asarray((self.rows > 0).sum(axis=0)).ravel()
            weights = weights * (1 + np.log((1 + self.rows.shape[0]) / (1 + n_holding)))
        projection = replace(self.weighing(weights, by_angle=True), row_total=max(total, 1))
        return self.reduced(name, "tf-idf" if name == "rare" else "log", projection)

    def weighing(self, factors: Floats, by_angle: bool) -> Projection:
        """The projection that only multiplies each feature by its factor."""
        offsets = None if sparse.issparse(self.rows) else np.zeros(len(factors))
        kept = self.feature_order[factors[self.feature_order] != 0]
        kept = kept if len(kept) else self.feature_order
        return Projection(offsets=offsets, factors=factors, columns=kept, unit_length=by_angle)

    def reduced(
        self, name: str, scaling: Scaling, projection: Projection, scaled: Matrix | None = None
    ) -> View:
        """The view of the scaled landmarks, or of their principal components if they are wide."""
        if scaled is None:
            scale = scale_sparse if projection.offsets is None else scale_dense
            scaled = scale(projection, self.rows)
        asked = self.options.pca
        n_axes = N_WHITENED if name == "whitened" else asked or N_COMPONENTS
        is_narrow = scaled.shape[1] <= n_axes or asked == 0
        if is_narrow and name != "whitened" and not sparse.issparse(scaled):
            return View(name, scaled, projection, scaling)
        components = find_components(scaled, n_axes, self.key)
        axes, centre, points = components.axes, components.centre, components.scores
        if name == "whitened":
            variances = np.square(points).mean(axis=0)
            factors = 1 / np.sqrt(variances + 1e-3 * variances[0] + 1e-30)
            axes, centre, points = axes * factors, centre * factors, points * factors
        if projection.unit_length:
            points = unit_length(points)
        stays_sparse = self.has_short_rows and name in ("given", "rare") and not asked
        if not stays_sparse:
            projection = replace(projection, components=axes, centre=centre)
        return View(name, np.ascontiguousarray(points, np.float32), projection, scaling)


class SparseViews(MatrixViews):
    def recipes(self) -> list[Recipe]:
        values, weights = self.rows.data, asked_weights(self.features)
        units = weights / max(np.abs(values).max(initial=0), 1e-300)
        if self.options.scale == "standard":
            spreads = np.sqrt((self.rows * (units.max() / weights.max())).power(2).mean(axis=0))
            factors = units / np.where(spreads > 0, spreads, np.inf)
            projection = self.weighing(factors, self.is_cosine)
            return [partial(self.reduced, "scaled", "standard", projection)]
        given = partial(self.reduced, "given", "none", self.weighing(units, self.is_cosine))
        if self.options.scale == "none" or self.options.metric == "euclidean" or not len(values):
            return [given]
        whitened = partial(self.reduced, "whitened", "none", self.weighing(units, by_angle=True))
        if self.features.kind != "table" or values.min() < 0:
            return [given, whitened]
        names = ("rare", "counts") if self.has_short_rows else ("counts", "rare")
        return [*(partial(self.of_counts, name, weights) for name in names), given, whitened]
