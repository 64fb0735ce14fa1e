"""The mean of each line in each cluster, summed over the rows a block at a time."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import Any, Self

import numpy as np
from scipy import sparse

from mbne_core.describe.clustered_data import ClusteredData
from mbne_core.describe.profile.lines import NOT_EMPTY, Line, LineGroup
from mbne_core.encode.cluster_statistics import MISSING
from mbne_core.numerics.arrays import Floats, Ints

_YES = ("yes", "y", "true", "1")
_LEAST_SHARE_SPREAD = 0.2
"""Or a few rows with a rare value would stand out more than what most members have."""


@dataclass(frozen=True)
class ColumnProfile:
    lines: list[Line]
    means: Floats
    """(n_lines, n_clusters + 1), with the outliers last. NaN where no row has a value."""
    overall: Floats
    spread: Floats
    """Both (n_lines,). The spread is the standard deviation, and infinite for a constant."""
    total: int
    """The number of lines before any were dropped."""

    @cached_property
    def differences(self) -> Floats:
        """Shaped as `means`: how many standard deviations each is above the overall mean."""
        return np.nan_to_num((self.means - self.overall[:, None]) / self.spread[:, None])

    def take(self, places: Ints) -> Self:
        return replace(
            self,
            lines=[self.lines[place] for place in places.tolist()],
            means=self.means[places],
            overall=self.overall[places],
            spread=self.spread[places],
        )

    def in_file_order(self) -> Self:
        return self.take(np.argsort([line.place for line in self.lines], kind="stable"))

    def strongest(self, limit: int | None) -> Self:
        """The clusters take turns to pick the line in which they differ most. The order stays."""
        if limit is None or limit >= len(self.lines):
            return self
        sizes = np.abs(self.differences[:, :-1])
        ranks = np.argsort(np.argsort(-sizes, axis=0, kind="stable"), axis=0).min(axis=1)
        return self.take(np.sort(np.lexsort((-sizes.max(axis=1), ranks))[:limit]))

    def rates(self) -> Self:
        """A line for each column that has two values: its yes, or else the rarer one.

        The widest gap between two clusters comes first.
        """
        places = []
        shares = [
            at
            for at, line in enumerate(self.lines)
            if line.statistic == "share" and line.value not in (MISSING, NOT_EMPTY)
        ]
        for _, group in groupby(shares, lambda at: self.lines[at].name):
            if len(values := list(group)) <= 2:
                yes = [at for at in values if str(self.lines[at].value).lower() in _YES]
                places.append(min(yes or values, key=self.overall.__getitem__))
        means = self.means[places, :-1]
        gaps = np.fmax.reduce(means, axis=1) - np.fmin.reduce(means, axis=1)
        order = np.argsort(-gaps, kind="stable")
        return self.take(np.array(places, int)[order[gaps[order] > 1e-9]])


def profile_columns(subject: ClusteredData, groups: list[LineGroup]) -> ColumnProfile:
    """The lines are in the order of `groups`."""
    lines = [line for group in groups for line in group.lines]
    parts = zip(*(_moments(subject, group) for group in groups), strict=True)
    means, overall, spread = map(np.concatenate, parts)
    is_share = np.array([line.statistic == "share" for line in lines])
    spread = np.where(is_share, spread.clip(_LEAST_SHARE_SPREAD), spread)
    total = len(lines) + sum(group.n_dropped for group in groups)
    return ColumnProfile(lines, means, overall, spread, total)


def profile_fields(subject: ClusteredData, profile: ColumnProfile) -> dict[str, Any]:
    """The answer of `/profile`."""
    means, overall = list(map(listed_numbers, profile.means)), listed_numbers(profile.overall)
    differences = profile.differences[:, :-1].round(3).tolist()
    columns = [
        {
            "name": line.name,
            "title": line.title,
            "value": line.value,
            "statistic": line.statistic,
            "overall": overall[at],
            "by_cluster": means[at][:-1],
            "outliers": means[at][-1],
            "differences": differences[at],
            "is_clustered": line.weight > 0,
        }
        for at, line in enumerate(profile.lines)
    ]
    return {
        "clusters": [{"label": c.label, "name": c.name, "size": c.size} for c in subject.clusters],
        "n_outliers": subject.n_outliers,
        "weighting": weighting_of(subject),
        "total": profile.total,
        "columns": columns,
    }


def weighting_of(subject: ClusteredData) -> str | None:
    if subject.groups is not None:
        return f"Each {subject.options.group_by} counts once, however many rows it has."
    if subject.weights is not None:
        return f"Rows are weighted by {subject.options.weight_column}."
    return None


def listed_numbers(values: Floats) -> list[float | None]:
    """With None for NaN, and without the last digits, which only tell the order of a sum."""
    return [float(f"{value:.12g}") if math.isfinite(value) else None for value in values.tolist()]


@np.errstate(all="ignore")
def _moments(subject: ClusteredData, group: LineGroup) -> tuple[Floats, Floats, Floats]:
    """The `means`, `overall` and `spread` of a group's lines."""
    shape = subject.n_classes, len(group.lines)
    sums, counts, squares = np.zeros(shape), np.zeros(shape), np.zeros(shape[1])
    origin: Floats | None = None
    for start in range(0, len(subject.classes), group.rows_per_block):
        rows = slice(start, start + group.rows_per_block)
        classes, values = subject.classes[rows], group.of_rows(rows).astype(np.float64)
        weights = np.ones(len(classes)) if subject.weights is None else subject.weights[rows]
        one_hot = weights, classes, np.arange(len(classes) + 1)
        members = sparse.csc_array(one_hot, (shape[0], len(classes)))
        if sparse.issparse(values):
            values.data[np.isnan(values.data)] = 0
            sums += (members @ values).toarray()
            counts += members.sum(axis=1)[:, None]
            squares += weights @ values.power(2)
            continue
        # Far from zero, as timestamps are, squares would lose the spread to rounding.
        origin = np.nan_to_num(np.fmin.reduce(values)) if origin is None else origin
        is_there = ~np.isnan(values)
        sums += members @ np.where(is_there, values, 0)
        counts += members @ is_there
        squares += weights @ np.where(is_there, values - origin, 0) ** 2
    overall = sums.sum(axis=0) / counts.sum(axis=0)
    shifted = overall if origin is None else overall - origin
    spread = np.sqrt(squares / counts.sum(axis=0) - shifted**2)
    spread[~(spread > 1e-12 * np.abs(overall))] = np.inf
    means = np.where(np.isfinite(sums / counts), sums / counts, np.nan)
    return means.T, np.where(np.isfinite(overall), overall, np.nan), spread
