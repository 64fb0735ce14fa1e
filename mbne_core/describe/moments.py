"""Column means for each cluster, in one pass over the data and without a copy of it."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mbne_core.numerics.arrays import Floats, Ints, Matrix, Sparse

_CELLS_IN_CACHE = 2**17
_SAMPLED_CELLS = 2**20


@dataclass(frozen=True)
class Moments:
    means: Floats
    """(n_clusters, n_features), exact."""
    overall: Floats
    """(n_features,), exact."""
    spread: Floats
    """(n_features,) standard deviations, from a sample if dense; infinite for a constant column."""


@np.errstate(over="ignore", invalid="ignore")
def measure(matrix: Matrix, members: list[Ints]) -> Moments:
    shares = np.array([len(rows) for rows in members]) / matrix.shape[0]
    means, variance = (_sparse if sparse.issparse(matrix) else _dense)(matrix, members)
    overall = shares @ means
    # A sample can miss a column's few non-zero cells, but the clusters' means cannot.
    spread = np.sqrt(np.maximum(variance, shares @ (means - overall) ** 2))
    spread[spread <= 1e-12 * np.abs(overall)] = np.inf
    # A column whose squares overflow is passed over, like a constant one.
    lost = ~np.isfinite(spread)
    means[:, lost], overall[lost], spread[lost] = 0, 0, np.inf
    return Moments(means, overall, spread)


def _dense(matrix: Matrix, members: list[Ints]) -> tuple[Floats, Floats]:
    n_rows, n_features = matrix.shape
    step = max(1, _CELLS_IN_CACHE // n_features)
    # Bytes add up exactly in 32 bits, and several times faster than in float64.
    accumulator = np.int32 if matrix.dtype.itemsize == 1 else np.float64
    means = np.zeros((len(members), n_features))
    for mean, rows in zip(means, members, strict=True):
        for start in range(0, len(rows), step):
            mean += matrix[rows[start : start + step]].sum(axis=0, dtype=accumulator)
        mean /= len(rows)
    sample = thin(np.arange(n_rows), max(100, _SAMPLED_CELLS // n_features))
    return means, matrix[sample].var(axis=0, dtype=np.float64)


def _sparse(matrix: Sparse, members: list[Ints]) -> tuple[Floats, Floats]:
    n_rows, n_features = matrix.shape
    means = np.zeros((len(members), n_features))
    squares = np.zeros(n_features)
    for mean, rows in zip(means, members, strict=True):
        block = matrix[rows]
        values = block.data.astype(np.float64)
        mean += np.bincount(block.indices, values, n_features) / len(rows)
        squares += np.bincount(block.indices, values**2, n_features) / n_rows
    overall = np.array([len(rows) for rows in members]) @ means / n_rows
    return means, squares - overall**2


def members_by_cluster(labels: Ints) -> list[Ints]:
    """For each label from 0, the rows that have it, in input order. No label may be unused."""
    # NumPy sorts 16-bit keys by radix, in linear time.
    order = np.argsort(labels.astype(np.min_scalar_type(labels.max())), kind="stable")
    return list(np.split(order, np.cumsum(np.bincount(labels))[:-1]))


def thin(rows: Ints, limit: int) -> Ints:
    """At most `limit` of the rows, evenly spaced."""
    if len(rows) <= limit:
        return rows
    return rows[np.linspace(0, len(rows) - 1, limit).astype(np.intp)]
