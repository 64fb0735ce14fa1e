"""The views of a dense table. Which of them suits the data is left to the chooser."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from mbne_core.geometry.duplicates import distinct_rows
from mbne_core.geometry.projection import (
    Projection,
    Scaling,
    bend,
    project,
    scale_dense,
    unit_length,
)
from mbne_core.numerics.arrays import Array, Floats, Ints
from mbne_core.numerics.randomness import generator
from mbne_core.search.views import scalings
from mbne_core.search.views.dependence import ONE_FEATURE, Columns, study_columns
from mbne_core.search.views.jitter import jitter_for
from mbne_core.search.views.of_matrices import MatrixViews, Recipe
from mbne_core.search.views.view import View

FEW_COLUMNS = 3
"""Up to this many columns are coordinates of a shape, which a change of axes would only bend."""
MANY_COLUMNS = 12
"""From this many on, non-negative columns may be counts."""
BLOCK_SPREAD = {"meaning": 2.0, "words": 1.4, "vector": 2.0, "place": 1.5}
"""The standard deviation that a block gets beside columns with a deviation of 1."""
DIRECTIONS = ("meaning", "words", "vector")
LEAST_WEIGHT = 0.1
"""Every view gives this much to each column that the search reads. A partition may blend
candidates from all views, so only a column that none of them reads has had no say in it."""
TELLS_APART = 0.9
"""The share of the different landmarks that a view's main columns must tell apart."""


@dataclass
class TableViews(MatrixViews):
    is_idle: Array | None = None
    """By block, if that has been settled on other landmarks."""

    def recipes(self) -> list[Recipe]:
        columns, options = self.columns, self.options
        kinds = set(columns.treatments[self.is_used].tolist())
        _ = self.jitter, self.is_number, self.copy_of  # Before the threads ask for them.
        if options.scale == "standard":
            return [partial(self.scaled, "scaled", "standard")]
        if options.scale == "none" or self.features.kind == "image":
            return [partial(self.given, self.is_cosine)]
        scaled = partial(self.scaled, "scaled", "asinh")
        rank = partial(self.scaled, "rank", "rank", power=0.5)
        if not np.isnan(columns.asked[self.is_used]).all():
            return [scaled, rank]
        whitened = partial(self.scaled, "whitened", "asinh")
        if kinds <= set(ONE_FEATURE):
            return self._of_numbers(scaled, rank, whitened)
        if np.count_nonzero(self.is_used) == 1 and kinds == {"place"}:
            return [partial(self.given, by_angle=False)]
        if np.count_nonzero(self.is_used) == 1 and kinds != {"category"}:
            return [partial(self.given, by_angle=True), whitened]
        if kinds <= set(BLOCK_SPREAD):
            return [*self._of_one_kind(), scaled, whitened]
        # Any one category parts rows cleanly, so only dependence tells which of them matter.
        return [rank, partial(self.scaled, "scaled", "asinh", power=1), *self._of_one_kind()]

    def _of_numbers(self, scaled: Recipe, rank: Recipe, whitened: Recipe) -> list[Recipe]:
        given, n_used = partial(self.given, self.is_cosine), np.count_nonzero(self.is_used)
        if n_used <= FEW_COLUMNS:
            return [given, scaled, rank]
        may_be_counts = (
            n_used >= MANY_COLUMNS
            and self.options.metric != "euclidean"
            and self.jitter is None
            and self.rows.min() >= 0
            and self.rows[:256].any()
        )
        if not may_be_counts:
            return [given, scaled, rank, whitened]
        weights = self.is_used[self.columns.owners].astype(float)
        counts, rare = (partial(self._of_used_counts, name, weights) for name in ("counts", "rare"))
        if np.mean(self.rows[:256] == 0) > 0.3:
            return [given, scaled, whitened, counts, rare]
        return [given, scaled, rank, whitened, counts]

    def _of_used_counts(self, name: str, weights: Floats) -> View:
        return replace(self.of_counts(name, weights), block_weights=self.is_used.astype(float))

    def _of_one_kind(self) -> list[Recipe]:
        """Views in which the numbers, the categories or the texts lead."""
        treatments = self.columns.treatments
        groups = {"numbers": (*ONE_FEATURE, "place"), "categories": ("category",)}
        # A text is one column, and may not outvote a table of others.
        spreads = [BLOCK_SPREAD[kind] for kind in treatments[self.is_used] if kind in DIRECTIONS]
        if np.square(spreads).sum() >= np.count_nonzero(self.is_used) - len(spreads):
            has_meaning = np.isin(treatments[self.is_used], ("meaning", "vector")).any()
            groups["meaning"] = ("meaning", "vector") if has_meaning else ("words",)
        is_tied = self.columns.is_dependent & np.isin(treatments, (*ONE_FEATURE, "category"))
        recipes: list[Recipe] = []
        for name, kinds in groups.items():
            is_main = self.is_used & np.isin(treatments, kinds)
            # Any cut of one column looks clean, and what it shares with others shows in theirs.
            if np.count_nonzero(is_main) > 1 or (is_main & ~is_tied).any():
                power = 0.5 if name == "categories" else 0
                recipes.append(partial(self.scaled, name, "asinh", power, is_main))
        return recipes

    def given(self, by_angle: bool) -> View:
        weights = np.where(self.is_used, np.nan_to_num(self.columns.asked, nan=1), 0)
        factors = weights[self.columns.owners]
        if by_angle:
            reach = max(float(np.abs(self.rows[:256].astype(float)).max()), 1e-300)
            view = self.reduced("given", "none", self.weighing(factors / reach, by_angle=True))
        else:
            factors = factors * self.spread.deviations
            factors /= max(factors.max(), 1e-300)
            view = self._transformed("given", "none", factors, by_angle=False)
        return replace(view, block_weights=weights)

    def scaled(
        self, name: str, scaling: Scaling, power: float = 0, is_main: Array | None = None
    ) -> View:
        """Each number gets a deviation of 1, and each other block keeps its own proportions.

        Then each is weighed by its dependence on the others, to this `power`. is_main: the blocks
        that lead, if not all.
        """
        columns, deviations = self.columns, self.spread.deviations * ~self.is_number
        is_main = self.is_used if is_main is None else is_main
        weights = columns.dependence**power * is_main
        weights = np.maximum(weights if weights.any() else is_main, LEAST_WEIGHT)
        weights = np.where(np.isnan(columns.asked), weights, columns.asked) * self.is_used
        totals = np.sqrt(np.bincount(columns.owners, np.square(deviations)))
        # A rare flag would be thrown far out if it got the spread of a common one.
        factors = 1 / np.where(columns.treatments == "category", totals.clip(0.55), np.inf)
        for kind, spread in BLOCK_SPREAD.items():
            is_kind = columns.treatments == kind
            factors[is_kind] = spread / totals[is_kind].clip(1e-30)
        factors = np.where(self.is_number, 1, deviations * factors[columns.owners])
        by_angle = self.is_cosine or bool(np.isin(columns.treatments[is_main], DIRECTIONS).all())
        view = self._transformed(name, scaling, factors * weights[columns.owners], by_angle)
        tells_apart = (is_main == self.is_used).all() or (
            self._copies_in(is_main).max() + 1 >= TELLS_APART * (self.copy_of.max() + 1)
        )
        return replace(view, block_weights=weights, tells_rows_apart=bool(tells_apart))

    def _transformed(self, name: str, scaling: Scaling, factors: Floats, by_angle: bool) -> View:
        """The standardised columns, with the numbers damped or ranked, times `factors`."""
        spread = self.spread
        bends = scalings.clipped(spread)
        if scaling in ("asinh", "rank") and self.is_number[factors > 0].any():
            lines = np.repeat(bends, [1, 8], axis=1)
            bends = scalings.ranked(spread) if scaling == "rank" else scalings.damped(spread)
            bends = np.where(self.is_number, bends, lines[:, : bends.shape[1]])
        bends[1] *= factors
        varies = (factors * spread.deviations > 0)[self.feature_order]
        kept = self.feature_order[varies] if varies.any() else self.feature_order
        scaled = bend(self.standardised, bends)
        if self.jitter is not None:
            # The jitter is added after the transform, which would clip it at both ends.
            heights, knots = (np.ptp(part, axis=0) for part in bends[::-1])
            slopes = heights / knots.clip(1e-30) if scaling == "rank" else factors
            # Each view gets other noise, so that the vote averages it out.
            jitter = generator(self.key, "jitter", name).permutation(self.jitter)
            scaled += jitter * slopes.astype(np.float32)
        scaled = scaled.take(kept, axis=1)
        projection = Projection(
            offsets=spread.medians,
            factors=spread.factors,
            columns=kept,
            unit_length=by_angle,
            bends=bends,
        )
        view = self.reduced(name, scaling, projection, unit_length(scaled) if by_angle else scaled)
        if self.jitter is None or view.projection is None:
            return view
        return replace(view, unjittered=project(view.projection, self.rows))

    @cached_property
    def columns(self) -> Columns:
        """No column is idle if the others have too few different rows for the clusters asked."""
        columns = study_columns(
            self.rows, self.features, self.feature_order, self.key, self.is_idle
        )
        fewest = self.options.n_clusters or self.options.min_clusters or 0
        if fewest and columns.is_idle.any():
            n_different = len(distinct_rows(self.rows[:, ~columns.is_idle[columns.owners]])[0])
            if n_different < fewest:
                return replace(columns, is_idle=np.zeros_like(columns.is_idle))
        return columns

    @cached_property
    def is_used(self) -> Array:
        """By block."""
        return np.asarray(~self.columns.is_idle & (self.columns.asked != 0))

    @cached_property
    def copy_of(self) -> Ints:
        """Rows that differ in unused columns alone are equal."""
        return self._copies_in(self.is_used)

    def _copies_in(self, is_read: Array) -> Ints:
        is_feature_read = is_read[self.columns.owners]
        return distinct_rows(self.rows if is_read.all() else self.rows[:, is_feature_read])[1]

    @cached_property
    def is_number(self) -> Array:
        """By feature."""
        return np.isin(self.columns.treatments, ONE_FEATURE)[self.columns.owners]

    @cached_property
    def spread(self) -> scalings.Spread:
        return scalings.measure_spread(self.rows, self.options.outliers)

    @cached_property
    def standardised(self) -> Floats:
        projection = Projection(offsets=self.spread.medians, factors=self.spread.factors)
        return scale_dense(projection, self.rows)

    @cached_property
    def jitter(self) -> Floats | None:
        used = self.feature_order[self.is_used[self.columns.owners[self.feature_order]]]
        values = self.standardised[:, used].clip(*self.spread.bounds[:, used])
        if (noise := jitter_for(values, self.key)) is None:
            return None
        jitter = np.zeros_like(self.standardised)
        jitter[:, used] = noise
        return jitter
