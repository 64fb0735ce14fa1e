"""What a sample says of a table's columns: which depend on others, and which are idle.

Clusters make columns depend on each other, or give one column several peaks. A column with
neither, such as a random flag, can only cut clusters apart.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.special import chdtrc

from mbne_core.encode import Features
from mbne_core.numerics.arrays import Array, Floats, Ints
from mbne_core.numerics.jit import kernel
from mbne_core.numerics.kmeans import kmeans
from mbne_core.numerics.randomness import Key, generator
from mbne_core.search.views.jitter import DISCRETE_VALUES

MOST_NUMBERS = 64
"""Of more numeric columns than this, an even spread is tested, and none is called idle."""
MOST_CODES = 12
"""A column's rarer values share one code."""
CHANCE = 0.005
"""How often an independent column passes for a dependent one."""
FEW_IDLE = 8
"""Where more columns than this, and most, look idle, the rows are too few for the test."""
MOST_SCANNED = 2_000_000
ONE_FEATURE = ("number", "ordered")


@dataclass(frozen=True)
class Columns:
    """One entry for each block of features, or for each feature of a plain matrix."""

    treatments: Array
    owners: Ints
    """(n_features,): the block of each feature."""
    asked: Floats
    """The user's weight, or NaN."""
    dependence: Floats
    """Mutual information with the columns that are not idle, with a mean of 1 where measured."""
    is_dependent: Array
    is_idle: Array
    codes: Ints
    """(n_rows, n_coded) uint8: the columns that are not idle, each cut into a few values."""


def study_columns(
    rows: Floats, features: Features, feature_order: Ints, key: Key, settled: Array | None = None
) -> Columns:
    """The columns are tested and coded in `feature_order`.

    rows: a dense sample of the features. settled: which blocks are idle, if that is known.
    """
    blocks = features.blocks
    treatments = np.array([block.treated_as for block in blocks] or ["number"] * rows.shape[1])
    widths = np.array([block.stop - block.start for block in blocks] or [1] * rows.shape[1])
    asked = np.array([block.weight for block in blocks] or [None] * len(widths), float)
    starts, is_number = np.cumsum(widths) - widths, np.isin(treatments, ONE_FEATURE)
    is_constant = np.zeros(len(widths), bool)
    is_constant[is_number] = (rows == rows[0]).all(axis=0)[starts[is_number]]
    is_read = asked != 0 if settled is None else (asked != 0) & ~settled
    is_tested = is_number & is_read & ~is_constant
    in_order = np.argsort(np.argsort(feature_order)[starts])
    numbers = in_order[is_tested[in_order]]
    numbers = numbers[:: -(-len(numbers) // MOST_NUMBERS) or 1]
    others = in_order[(~is_number & is_read)[in_order]][: 4 * MOST_NUMBERS]
    coded, values = np.append(numbers, others), rows[:, starts[numbers]].T.astype(float)
    parts = [rows[:, starts[block] : starts[block] + widths[block]] for block in others]
    codes = np.array(
        [_quartiles(column) for column in values]
        + [_kinds(part, kind, key) for part, kind in zip(parts, treatments[others], strict=True)],
        np.uint8,
    ).reshape(len(coded), len(rows))
    information, is_dependent = _dependence(codes)
    is_plain = treatments[coded] == "category"
    has_rich = not is_plain[len(numbers) :].all()
    if settled is None and len(numbers) == np.count_nonzero(is_tested):
        for place in np.flatnonzero(~is_dependent[: len(numbers)]):
            start = starts[numbers[place]]
            every = features.matrix[:MOST_SCANNED, start : start + 1]
            every = every.toarray() if sparse.issparse(every) else every
            has_better = bool(is_dependent.any()) or has_rich
            is_plain[place] = _is_plain(values[place], every, has_better, key)
    is_idle = np.zeros(len(widths), bool)
    is_idle[coded] = is_plain & ~is_dependent & np.isnan(asked[coded])
    n_idle = np.count_nonzero(is_idle)
    if n_idle == len(coded) or n_idle > max(FEW_IDLE, len(coded) / 2):
        is_idle[:] = False
    if settled is not None:
        is_idle = settled.copy()
    is_idle |= is_constant & ~is_constant.all()
    dependence, is_kept = np.ones(len(widths)), ~is_idle[coded]
    shared = information[:, is_kept].sum(axis=1).clip(0)
    if is_dependent.any() and shared[is_kept].any():  # Else the differences are chance.
        dependence[coded] = shared / shared[is_kept].mean()
    # A block of many features can hold clusters within itself.
    dependence[~is_number & (treatments != "category")] = 1
    owners = np.repeat(np.arange(len(widths)), widths)
    is_tied = np.isin(np.arange(len(widths)), coded[is_dependent])
    return Columns(treatments, owners, asked, dependence, is_tied, is_idle, codes[is_kept].T.copy())


def _quartiles(values: Floats) -> Ints:
    """Equal values share a code, so a column that is mostly one value still tells the rest."""
    ordered = np.sort(values)
    cuts = ordered[len(values) * np.arange(1, 4) // 4]
    is_common = np.diff(np.searchsorted(ordered, [cuts, np.nextafter(cuts, np.inf)]), axis=0)[0]
    cuts = np.append(cuts, np.nextafter(cuts, np.inf)[is_common > len(values) / 4])
    codes = np.searchsorted(np.sort(cuts), values, "right")
    return np.asarray((np.cumsum(np.bincount(codes) > 0) - 1)[codes])


def _kinds(part: Floats, treatment: str, key: Key) -> Ints:
    if treatment != "category":
        return kmeans(part[:, :64] - part[:, :64].mean(axis=0), min(6, len(part)), key)
    codes = np.where(part.any(axis=1), part.argmax(axis=1) + 1, 0)
    ranks = np.argsort(np.argsort(-np.bincount(codes), kind="stable"))
    return np.asarray(ranks[codes].clip(max=MOST_CODES - 1))


def _dependence(codes: Array) -> tuple[Floats, Array]:
    """Each pair's information, less its bias, and for each column whether a G-test finds any."""
    statistics, freedom = _g_tests(codes)
    chances = np.where(freedom > 0, chdtrc(freedom.clip(1), statistics), 1)
    is_dependent = chances.min(axis=1, initial=1) * (len(codes) - 1) < CHANCE
    return statistics - freedom, is_dependent & (len(codes) > 1)


@kernel
def _g_tests(codes: Array) -> tuple[Floats, Floats]:
    """codes: (n_columns, n_rows). The statistic and degrees of freedom of each pair."""
    n_columns, n_rows = codes.shape
    statistics, freedom = np.zeros((n_columns, n_columns)), np.zeros((n_columns, n_columns))
    sizes, n_values = np.zeros((n_columns, MOST_CODES)), np.zeros(n_columns)
    table = np.empty((MOST_CODES, MOST_CODES), np.int32)
    for first in range(n_columns):
        for code in codes[first]:
            n_values[first] += sizes[first, code] == 0
            sizes[first, code] += 1
        for second in range(first):
            table[:] = 0
            for row in range(n_rows):
                table[codes[first, row], codes[second, row]] += 1
            total = 0.0
            for a in range(MOST_CODES):
                for b in range(MOST_CODES):
                    count = table[a, b]
                    if count:
                        total += count * np.log(count * n_rows / sizes[first, a] / sizes[second, b])
            statistics[first, second] = statistics[second, first] = max(2 * total, 0)
            pairs = (n_values[first] - 1) * (n_values[second] - 1)
            freedom[first, second] = freedom[second, first] = pairs
    return statistics, freedom


def _is_plain(values: Floats, every: Array, has_better: bool, key: Key) -> bool:
    """Whether a number that depends on no other can be done without.

    A fine one cuts nothing apart, so it goes only beside columns that clearly hold the clusters,
    and only if its tails could not hide a small one. For those, the sample is too small: `every`
    is the column in all rows.
    """
    if len(np.unique(values)) > min(DISCRETE_VALUES, len(values) / 4):
        low, high = np.quantile(values, [0.25, 0.75]) / 2
        n_far = np.count_nonzero(np.abs(every / 2 - (low + high) / 2) > 4 * (high - low))
        if not has_better or n_far >= 5:
            return False
    return not _has_valley(values, key)


def _has_valley(values: Floats, key: Key) -> bool:
    """Whether the density falls between two peaks, once discrete values are jittered.

    A run of `width` sorted values spans the inverse of the density, with a relative error of
    1 / √width. Narrow runs see a small cluster, and wide ones a shallow valley.
    """
    steps = np.diff(np.unique(values))
    if not len(steps):
        return False
    ordered = np.sort(values + np.median(steps) * generator(key).random(len(values)))
    for width in (8, len(values) // 24, len(values) // 8):
        if 8 <= width < len(values) / 3:
            spans = ordered[width:] - ordered[:-width]
            left, right = (np.minimum.accumulate(spans[::way])[::way] for way in (1, -1))
            if (spans > np.exp(7.5 / np.sqrt(width)) * np.maximum(left, right)).any():
                return True
    return False
