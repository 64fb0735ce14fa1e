"""The ways to look at features that `auto` tries. Which suits the data is left to the search."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy import sparse

from mbne_core.encode import Features
from mbne_core.geometry.building import asked_weights
from mbne_core.geometry.components import find_components
from mbne_core.geometry.duplicates import distinct_rows
from mbne_core.geometry.projection import (
    Projection,
    Scaling,
    bend,
    scale_dense,
    scale_sparse,
    unit_length,
)
from mbne_core.numerics.arrays import Array, Floats, Ints, Matrix
from mbne_core.numerics.randomness import Key
from mbne_core.options import JobOptions
from mbne_core.search.landmarks import Landmarks, fill_lattice
from mbne_core.search.views import scalings
from mbne_core.search.views.dependence import ONE_FEATURE, Columns, study_columns
from mbne_core.search.views.wild_cells import warn_of_wild_cells

VIEWS = {
    "given": "the values as given",
    "scaled": "columns on one scale, with their tails damped",
    "rank": "columns by rank, weighed by how they depend on each other",
    "angle": "rows by angle",
    "whitened": "the main directions, each given the same spread",
    "counts": "counts with equal totals, in logs",
    "rare": "counts in logs, with rare columns weighing more",
    "numbers": "the numbers alone",
    "categories": "the categories alone",
    "meaning": "the meaning of the texts",
    "words": "the words of the texts",
    "coarse": "the graph's few largest divisions",
    "deep": "a deep network over many rows",
}
"""Each view in a user's words."""
N_COMPONENTS = 76
"""Wider rows are reduced to this many principal components."""
N_WHITENED = 24
FEW_COLUMNS = 3
"""Up to this many columns are coordinates of a shape, which a change of axes would only bend."""
MANY_COLUMNS = 12
"""From this many on, angles mean something, and non-negative columns may be counts."""
SHORT_ROW = 400
"""Sparse rows with more values than this, in the mean, cost too much to search as they are."""
BLOCK_SPREAD = {"meaning": 2.0, "words": 1.4, "vector": 2.0, "place": 1.5}
"""The standard deviation that a block gets beside columns with a deviation of 1."""


@dataclass(frozen=True)
class View:
    name: str
    points: Floats
    """(n_landmarks, n_dimensions) float32."""
    projection: Projection | None = None
    """Takes any row to its point. If that is sparse, `points` are its leading components."""
    scaling: Scaling = "none"
    block_weights: Floats | None = None

    @property
    def origin(self) -> tuple[Projection | None, Scaling, Floats | None]:
        return self.projection, self.scaling, self.block_weights


Recipe = Callable[[], View]


@dataclass(frozen=True)
class Listed:
    """The views are made on demand, so that threads can share the work. See `Survey`."""

    recipes: list[Recipe]
    """The usual view for such data comes first."""
    originals: Ints
    codes: Ints | None = None
    is_lattice: bool = False
    warnings: tuple[str, ...] = ()


def list_views(features: Features, landmarks: Landmarks, options: JobOptions, key: Key) -> Listed:
    if sparse.issparse(landmarks.matrix):
        recipes = _SparseViews(landmarks.matrix, features, options, key).recipes()
        return Listed(recipes, landmarks.originals)
    table = _TableViews(landmarks.matrix, features, options, key)
    columns = table.columns
    originals = table.originals(columns) if columns.is_idle.any() else landmarks.originals
    warnings = tuple(warn_of_wild_cells(features, table.spread, table.is_number))
    return Listed(table.recipes(), originals, columns.codes, table.filling is not None, warnings)


@dataclass
class _Views:
    rows: Matrix
    features: Features
    options: JobOptions
    key: Key

    @property
    def is_cosine(self) -> bool:
        return self.features.metric == "cosine"

    @property
    def has_short_rows(self) -> bool:
        """Such rows stay sparse, since their rare values are what finds their neighbours."""
        return bool(sparse.issparse(self.rows) and self.rows.nnz <= SHORT_ROW * self.rows.shape[0])

    def counts(self, name: str, weights: Floats) -> View:
        """The total is such that a typical count stays what it is."""
        rows = self.rows[:256]
        values = rows.data if sparse.issparse(rows) else rows[rows > 0]
        total = float(np.median(rows.sum(axis=1, dtype=float)) / np.median(values))
        if name == "rare":
            n_holding = np.asarray((self.rows > 0).sum(axis=0)).ravel()
            weights = weights * (1 + np.log((1 + self.rows.shape[0]) / (1 + n_holding)))
        projection = replace(self.plain(weights, True), row_total=max(total, 1))
        return self.finish(name, "tf-idf" if name == "rare" else "log", projection)

    def plain(self, factors: Floats, by_angle: bool) -> Projection:
        offsets = None if sparse.issparse(self.rows) else np.zeros(len(factors))
        return Projection(False, offsets, factors, False, None, by_angle, None)

    def finish(
        self, name: str, scaling: Scaling, projection: Projection, scaled: Matrix | None = None
    ) -> View:
        """Reduce the scaled landmarks, if they are wide, and note how in the projection."""
        if scaled is None:
            scale = scale_sparse if projection.offsets is None else scale_dense
            scaled = scale(projection, self.rows)
        asked = self.options.pca
        count = N_WHITENED if name == "whitened" else asked or N_COMPONENTS
        is_narrow = scaled.shape[1] <= count or asked == 0
        if is_narrow and name != "whitened" and not sparse.issparse(scaled):
            return View(name, scaled, projection, scaling)
        found = find_components(scaled, count, self.key)
        axes, centre, points = found.axes, found.centre, found.scores
        if name == "whitened":
            variances = np.square(points).mean(axis=0)
            factors = 1 / np.sqrt(variances + 1e-3 * variances[0] + 1e-30)
            axes, centre, points = axes * factors, centre * factors, points * factors
        points = unit_length(points) if projection.unit_length else points
        if asked or name not in ("given", "rare") or not self.has_short_rows:
            projection = replace(projection, components=axes, centre=centre)
        return View(name, np.ascontiguousarray(points, np.float32), projection, scaling)


class _SparseViews(_Views):
    def recipes(self) -> list[Recipe]:
        values, ones = self.rows.data, asked_weights(self.features)
        units = ones / max(np.abs(values).max(initial=0), 1e-300)
        if self.options.scale == "standard":
            squares = np.sqrt((self.rows * (units.max() / ones.max())).power(2).mean(axis=0))
            factors = units / np.where(squares > 0, squares, np.inf)
            return [partial(self.finish, "scaled", "standard", self.plain(factors, self.is_cosine))]
        recipes: list[Recipe] = [
            partial(self.finish, "given", "none", self.plain(units, self.is_cosine))
        ]
        if self.options.scale == "none" or self.options.metric == "euclidean" or not len(values):
            return recipes
        recipes.append(partial(self.finish, "whitened", "none", self.plain(units, True)))
        if self.features.kind != "table" or values.min() < 0:
            angle = partial(self.finish, "angle", "none", self.plain(units, True))
            return recipes if self.is_cosine else [*recipes, angle]
        names = ("rare", "counts") if self.has_short_rows else ("counts", "rare")
        return [*(partial(self.counts, name, ones) for name in names), *recipes]


class _TableViews(_Views):
    def recipes(self) -> list[Recipe]:
        columns, options = self.columns, self.options
        is_used = ~columns.is_idle & (columns.asked != 0)
        kinds = set(columns.treatments[is_used].tolist())
        _ = self.filling, self.is_number  # Before the threads ask for them.
        if options.scale == "standard":
            return [partial(self.scaled, "scaled", "standard", is_used)]
        if options.scale == "none" or self.features.kind == "image":
            return [partial(self.given, "given", is_used, self.is_cosine)]
        scaled = partial(self.scaled, "scaled", "asinh", is_used)
        rank = partial(self.scaled, "rank", "rank", is_used, 0.5)
        if not np.isnan(columns.asked[is_used]).all():
            return [scaled, rank]
        whitened = partial(self.scaled, "whitened", "asinh", is_used)
        if kinds <= set(ONE_FEATURE):
            return self._of_numbers(is_used, [scaled, rank, whitened])
        if np.count_nonzero(is_used) == 1 and kinds != {"category"}:
            by_angle = kinds != {"place"}
            return [partial(self.given, "given", is_used, by_angle), *[whitened] * by_angle]
        groups = {"numbers": (*ONE_FEATURE, "place"), "categories": ("category",)}
        groups |= {"meaning": ("meaning", "vector"), "words": ("words",)}
        parts = {name: is_used & np.isin(columns.treatments, of) for name, of in groups.items()}
        # Any cut of one column looks clean, and what it shares with others shows in their views.
        is_told = columns.is_dependent & np.isin(columns.treatments, (*ONE_FEATURE, "category"))
        alone = [
            partial(self.scaled, name, "asinh", of, 0.5 * (name == "categories"))
            for name, of in parts.items()
            if np.count_nonzero(of) > (of & is_told).any()
        ]
        if kinds <= set(BLOCK_SPREAD):
            return [*alone, scaled, whitened]
        # Any one category parts rows cleanly, so only dependence tells which of them matter.
        return [rank, partial(self.scaled, "scaled", "asinh", is_used, 1), *alone]

    def _of_numbers(self, is_used: Array, scaled: list[Recipe]) -> list[Recipe]:
        n_used = np.count_nonzero(is_used)
        recipes: list[Recipe] = [partial(self.given, "given", is_used, self.is_cosine), *scaled]
        if n_used <= FEW_COLUMNS:
            return recipes[:3]
        if self.options.metric == "euclidean" or self.filling is not None or n_used < MANY_COLUMNS:
            return recipes
        if self.rows.min() < 0 or not self.rows[:256].any():
            return [*recipes, partial(self.given, "angle", is_used, True)]
        weights = is_used[self.columns.owners].astype(float)
        recipes.append(partial(self.counts, "counts", weights))
        if np.mean(self.rows[:256] == 0) > 0.3:
            return [*recipes[:2], *recipes[3:], partial(self.counts, "rare", weights)]
        return recipes

    def given(self, name: str, is_used: Array, by_angle: bool) -> View:
        weights = np.where(is_used, np.nan_to_num(self.columns.asked, nan=1), 0)
        factors = weights[self.columns.owners]
        if by_angle:
            reach = max(float(np.abs(self.rows[:256].astype(float)).max()), 1e-300)
            view = self.finish(name, "none", self.plain(factors / reach, True))
        else:
            factors = factors * self.spread.deviations
            view = self._bent(name, "none", factors / max(factors.max(), 1e-300), False)
        return replace(view, block_weights=weights)

    def scaled(self, name: str, scaling: Scaling, is_used: Array, power: float = 0) -> View:
        """Each number gets a deviation of 1, and each other block keeps its own proportions.

        Then each is weighed by its dependence on the others, to this `power`.
        """
        columns, deviations = self.columns, self.spread.deviations * ~self.is_number
        weights = columns.dependence**power
        weights = np.where(np.isnan(columns.asked), weights, columns.asked) * is_used
        weights = weights if weights.any() else is_used.astype(float)
        totals = np.sqrt(np.bincount(columns.owners, np.square(deviations)))
        # A rare flag would be thrown far out if it got the spread of a common one.
        factors = 1 / np.where(columns.treatments == "category", totals.clip(0.55), np.inf)
        for kind, spread in BLOCK_SPREAD.items():
            is_kind = columns.treatments == kind
            factors[is_kind] = spread / totals[is_kind].clip(1e-30)
        factors = np.where(self.is_number, 1, deviations * factors[columns.owners])
        is_direction = np.isin(columns.treatments[is_used], ("meaning", "words", "vector")).all()
        by_angle = self.is_cosine or bool(is_direction)
        view = self._bent(name, scaling, factors * weights[columns.owners], by_angle)
        return replace(view, block_weights=weights)

    def _bent(self, name: str, scaling: Scaling, factors: Floats, by_angle: bool) -> View:
        """The standardised columns, bent if they are numbers, times `factors`."""
        spread = self.spread
        bends = scalings.clipped(spread)
        if scaling in ("asinh", "rank") and self.is_number[factors > 0].any():
            lines = np.repeat(bends, [1, 8], axis=1)
            bends = scalings.ranked(spread) if scaling == "rank" else scalings.damped(spread)
            bends = np.where(self.is_number, bends, lines[:, : bends.shape[1]])
        bends[1] *= factors
        is_kept = factors * spread.deviations > 0
        kept = np.flatnonzero(is_kept) if is_kept.any() and not is_kept.all() else None
        scaled = bend(self.standard, bends)
        if self.filling is not None:
            # Noise is not bent, or the ends of a broken line would fold it back.
            heights, knots = (np.ptp(part, axis=0) for part in bends[::-1])
            slopes = np.where(scaling == "rank", heights / knots.clip(1e-30), factors)
            scaled += self.filling * slopes.astype(np.float32)
        scaled = scaled if kept is None else scaled.take(kept, axis=1)
        projection = Projection(
            False, spread.medians, spread.factors, False, kept, by_angle, None, bends=bends
        )
        return self.finish(name, scaling, projection, unit_length(scaled) if by_angle else scaled)

    @cached_property
    def columns(self) -> Columns:
        columns = study_columns(self.rows, self.features, self.key)
        fewest = self.options.n_clusters or self.options.min_clusters or 0
        if fewest and columns.is_idle.any() and self.originals(columns).max() + 1 < fewest:
            return replace(columns, is_idle=np.zeros_like(columns.is_idle))
        return columns

    def originals(self, columns: Columns) -> Ints:
        """Rows that differ in idle columns alone are equal."""
        return distinct_rows(self.rows[:, ~columns.is_idle[columns.owners]])[1]

    @cached_property
    def is_number(self) -> Array:
        return np.isin(self.columns.treatments, ONE_FEATURE)[self.columns.owners]

    @cached_property
    def spread(self) -> scalings.Spread:
        return scalings.measure_spread(self.rows, self.options.outliers)

    @cached_property
    def standard(self) -> Floats:
        projection = replace(self.plain(self.spread.factors, False), offsets=self.spread.medians)
        return scale_dense(projection, self.rows)

    @cached_property
    def filling(self) -> Floats | None:
        is_used = ~self.columns.is_idle[self.columns.owners]
        values = self.standard[:, is_used].clip(*self.spread.bounds[:, is_used])
        if (noise := fill_lattice(values, self.key)) is None:
            return None
        filling = np.zeros_like(self.standard)
        filling[:, is_used] = noise
        return filling
