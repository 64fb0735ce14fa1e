"""Columns as bins. A condition is a set of bins, so all that a column offers is tried at once."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from mbne_core.data import Column, WordColumn
from mbne_core.numerics.arrays import Array, Floats, Ints

N_BINS = 128
OTHER, EMPTY = N_BINS - 2, N_BINS - 1
"""The bins of the rarer values of a category, and of missing cells."""
_NEAR = 2e-7
"""No threshold lies this near a value, relatively, without being it: rounding would pick a side."""
_MAX_DIGITS = 15


@dataclass(frozen=True)
class Variable:
    column: Column
    kind: Literal["number", "date", "category"]
    thresholds: Floats
    """Rising. Bin i has the values above threshold i - 1, up to threshold i. Dates are days."""
    categories: list[str]
    """Bin i has category i."""
    by_code: Array | None = None
    """For a column of words: the number or the bin of each, and last of a missing cell."""
    codes: Ints | None = None
    """(n_rows,) indices into `by_code`."""

    @property
    def is_ordered(self) -> bool:
        return self.kind != "category"

    def bins(self, values: Array) -> Array:
        """values: numbers, or what `by_code` gives."""
        if not self.is_ordered:
            return values.astype(np.uint8)
        found = np.searchsorted(self.thresholds, values.astype(np.float64))
        return np.where(np.isnan(values), EMPTY, found).astype(np.uint8)


@dataclass(frozen=True)
class Condition:
    variable: int
    holds: Array
    """(N_BINS,) bool."""
    n_terms: int = 1
    """The comparisons that it is written with: each listed value is one, as is "or empty"."""


Clause = list[Condition]
Rule = list[Clause]


def category_variable(column: Column, words: WordColumn) -> Variable:
    counts = np.bincount(words.codes + 1, minlength=len(words.words) + 1)[1:]
    kept = np.argsort(-counts, kind="stable")[: min(OTHER, np.count_nonzero(counts))]
    by_code = np.full(len(words.words) + 1, OTHER, np.uint8)
    by_code[kept], by_code[-1] = np.arange(len(kept)), EMPTY
    categories = [words.words[code] for code in kept.tolist()]
    return Variable(column, "category", np.empty(0), categories, by_code, words.codes)


def thresholds_of(values: Array) -> Floats:
    """A round number between each two of the distinct values; among many, near each quantile."""
    ordered = np.sort(values[np.isfinite(values)].astype(np.float64))
    distinct = np.unique(ordered)
    if len(distinct) > OTHER:
        distinct = np.unique(ordered[np.linspace(0, len(ordered) - 1, OTHER).astype(int)])
    gaps = zip(distinct[:-1].tolist(), distinct[1:].tolist(), strict=True)
    found = [_roundest(low, high, ordered) for low, high in gaps]
    return np.array([threshold for threshold in found if threshold is not None])


def n_digits(number: float) -> int:
    """The significant ones: 2 for 45,000."""
    return len(f"{abs(number):.{_MAX_DIGITS - 1}e}".partition("e")[0].replace(".", "").rstrip("0"))


def _roundest(low: float, high: float, values: Floats) -> float | None:
    """From `low` up to below `high`: the number with the fewest digits, nearest to the middle."""
    middle = low / 2 + high / 2
    coarsest = -math.floor(math.log10(max(abs(low), abs(high)))) - 1
    for decimals in range(coarsest, coarsest + _MAX_DIGITS):
        try:
            nearest = round(middle, decimals)
            candidates = nearest, round(nearest - 10.0**-decimals, decimals)
        except OverflowError:
            continue
        for candidate in candidates:
            if low <= candidate < high and not _is_doubtful(candidate, values):
                return candidate + 0.0  # Never -0.
    return None


def _is_doubtful(threshold: float, values: Floats) -> bool:
    """As 0.1 is beside a float32's 0.1, which one database takes for equal and another for more."""
    reach = min(_NEAR * abs(threshold), 0.25)
    start, stop = values.searchsorted((threshold - reach, threshold + reach))
    return bool(start < stop and not values[start] == values[stop - 1] == threshold)
