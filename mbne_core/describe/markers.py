"""Marker genes: the counts that are higher in a cluster than in all other rows.

The recipe is the usual one for single cells: equal totals, logs, and Welch's t against the rest.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mbne_core.numerics.arrays import Floats, Matrix, Sparse

_HIGHEST_LOG = 30
"""Fractions that stay below this are taken for logs already."""
_TINY = 1e-9
"""Keeps the fold change of a gene that one side lacks finite, at the value that Scanpy gives."""


@dataclass(frozen=True)
class Markers:
    """Each array is (n_groups, n_columns), and compares a group with all the other rows."""

    strengths: Floats
    """The difference of the logs in standard deviations. Within a group it ranks as Welch's t."""
    log2_fold_changes: Floats
    shares_present: Floats
    shares_present_elsewhere: Floats


def find_markers(counts: Matrix, members: Sparse) -> Markers:
    """members: (n_groups, n_rows), the weight of each row in its group."""
    logs = _normalised_logs(counts)
    sizes = members.sum(axis=1)[:, None]
    other_sizes = sizes.sum() - sizes
    weights = members.astype(np.float32)

    def means(values: Matrix) -> tuple[Floats, Floats]:
        sums = weights @ values
        sums = np.asarray(sums.toarray() if sparse.issparse(sums) else sums, np.float64)
        return sums / sizes.clip(_TINY), (sums.sum(axis=0) - sums) / other_sizes.clip(_TINY)

    inside, outside = means(logs)
    squares_inside, squares_outside = means(logs * logs)
    present, present_elsewhere = means((logs > 0).astype(np.float32))
    variance = other_sizes * (squares_inside - inside**2) + sizes * (squares_outside - outside**2)
    strengths = (inside - outside) / np.sqrt((variance / sizes.sum()).clip(1e-6))
    ratios = (np.expm1(inside) + _TINY) / (np.expm1(outside.clip(0)) + _TINY)
    has_others = other_sizes > _TINY * sizes
    return Markers(
        strengths * has_others, np.log2(ratios) * has_others, present.clip(0, 1), present_elsewhere
    )


def _normalised_logs(counts: Matrix) -> Matrix:
    """Each row is brought to the median total, and goes through log(1 + x)."""
    values = counts.data if sparse.issparse(counts) else counts
    if values.max() < _HIGHEST_LOG and not np.array_equal(values, np.round(values)):
        return counts.astype(np.float32)
    totals = np.asarray(counts.sum(axis=1, dtype=np.float64))
    typical = np.median(totals[totals > 0]) if totals.any() else 1
    factors = typical / np.where(totals > 0, totals, 1)
    if not sparse.issparse(counts):
        return _log1p(counts * factors[:, None])
    logs = _log1p(values * np.repeat(factors, np.diff(counts.indptr)))
    return sparse.csr_array((logs, counts.indices, counts.indptr), counts.shape)


def _log1p(values: Floats) -> Floats:
    return np.asarray(np.log1p(values.clip(max=1e30).astype(np.float32)))
