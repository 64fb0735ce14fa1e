"""Numbers whose plain mean would mislead a reader: flags, codes and counts.

This only decides how they are described. They are clustered as the numbers that they are.
"""

import re

import numpy as np
from scipy import sparse

from mbne_core.data import NumberColumn
from mbne_core.numerics.arrays import Array, Ints, Matrix

MAX_CODES = 30
"""A column with more values than this is a measurement."""

_ALWAYS_CODES = 4
_MAX_UNNAMED_CODES = 12
_MIN_ROWS_PER_CODE = 5
_CODE_NAME = re.compile(
    r"(^|[^a-z])(code|type|kind|category|cat|class|group|segment|status|region|zone|state|country"
    r"|site|batch|department|occupation|race|ethnicity|religion|sex|gender)$"
)
_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")
_SIGNIFICANT = 3
"""Standard errors by which a dip in a histogram is more than chance."""

_MIN_COUNTED_COLUMNS = 101
_MIN_ZEROS = 0.25
_MIN_SKEW = 2
"""The mean of counts without many zeros, as a multiple of their median."""
_N_PROBED_ROWS = 32


def is_flag(column: NumberColumn, values: Array) -> bool:
    """Whether it holds 0 and 1, and nothing else but missing cells."""
    is_one, is_zero = values == 1, values == 0
    is_binary = is_one.any() and is_zero.any() and (is_one | is_zero | np.isnan(values)).all()
    return bool(is_binary) and not (column.value_labels or _is_named_as_code(column))


def is_code(column: NumberColumn, values: Array) -> bool:
    """Whether its numbers stand for categories, as 1 and 2 do for two sales channels.

    A count or a rating with very few values passes too, and loses nothing by being told as shares.
    """
    values = values[~np.isnan(values)]
    if not len(values) or not np.array_equal(values, np.round(values)):
        return False
    distinct, counts = np.unique(values, return_counts=True)
    if len(distinct) > MAX_CODES:
        return False
    if column.value_labels:
        return all(spell(value) in column.value_labels for value in distinct.tolist())
    if len(distinct) < 2 or len(values) < _MIN_ROWS_PER_CODE * len(distinct):
        return False
    if len(distinct) <= _ALWAYS_CODES or _is_named_as_code(column):
        return True
    return len(distinct) <= _MAX_UNNAMED_CODES and _is_jagged(counts)


def are_counts(matrix: Matrix) -> bool:
    """Whether it is like counts of genes or words, or their logs: wide, and mostly near zero."""
    n_rows, n_columns = matrix.shape
    values = matrix.data if sparse.issparse(matrix) else matrix
    if n_columns < _MIN_COUNTED_COLUMNS or not values.size or not values.min() >= 0:
        return False
    if sparse.issparse(matrix):
        return True
    probed = matrix[:: max(1, n_rows // _N_PROBED_ROWS)]
    has_zeros = np.mean(probed == 0) >= _MIN_ZEROS
    is_skewed = probed.min() == 0 and probed.mean() >= _MIN_SKEW * np.median(probed)
    return bool(has_zeros or is_skewed)


def spell(code: float) -> str:
    return str(code).removesuffix(".0")


def _is_named_as_code(column: NumberColumn) -> bool:
    name = _HUMP.sub(" ", column.name).lower()
    return _CODE_NAME.search(name) is not None and not name.startswith(("is_", "is ", "has"))


def _is_jagged(counts: Ints) -> bool:
    """The histogram of a scale has one peak, or one at each end. That of codes has any shape."""
    steps = np.diff(counts) / np.sqrt(counts[1:] + counts[:-1])
    slopes = np.sign(steps[np.abs(steps) >= _SIGNIFICANT])
    return bool(np.count_nonzero(np.diff(slopes)) >= 2)
