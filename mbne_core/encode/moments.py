"""The mean of each fact in each cluster, and over all rows."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mbne_core.numerics.arrays import Floats, Matrix, Sparse


@dataclass(frozen=True)
class Moments:
    means: Floats
    """(n_clusters, n_facts); the overall mean where a cluster has no value."""
    overall: Floats
    """(n_facts,)."""
    spread: Floats
    """(n_facts,) standard deviations; infinite for a constant."""


@np.errstate(over="ignore", invalid="ignore", divide="ignore")
def measure(matrix: Matrix, members: Sparse) -> Moments:
    """members: (n_groups, n_rows), the weight of each row in its group. NaN cells are skipped."""
    sums, counts, variance = (_sparse if sparse.issparse(matrix) else _dense)(matrix, members)
    overall = sums.sum(axis=0) / counts.sum(axis=0)
    means = np.where(counts > 0, sums / counts, overall)
    spread = np.sqrt(variance)
    # A column that is empty, or whose squares overflow, is passed over like a constant.
    is_lost = ~np.isfinite(means).all(axis=0)
    means[:, is_lost], overall[is_lost] = 0, 0
    spread[is_lost | ~(spread > 1e-12 * np.abs(overall))] = np.inf
    return Moments(means, overall, spread)


def _dense(matrix: Matrix, members: Sparse) -> tuple[Floats, Floats, Floats]:
    values = np.array(matrix, np.float64, order="C")
    weights, counts = members.sum(axis=0), members.sum(axis=1)[:, None]
    is_missing = np.isnan(values)
    if is_missing.any():
        values[is_missing] = 0
        counts = members @ ~is_missing
    sums, total = members @ values, counts.sum(axis=0)
    values -= sums.sum(axis=0) / total
    values[is_missing] = 0
    return sums, counts, np.einsum("i,ij,ij->j", weights, values, values) / total


def _sparse(matrix: Sparse, members: Sparse) -> tuple[Floats, Floats, Floats]:
    values = np.nan_to_num(matrix.data.astype(np.float64))
    rows = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
    sums = (
        members @ sparse.csr_array((values, matrix.indices, matrix.indptr), matrix.shape)
    ).toarray()
    weights, counts = members.sum(axis=0), members.sum(axis=1)[:, None]
    squares = np.bincount(matrix.indices, weights[rows] * values**2, matrix.shape[1])
    return sums, counts, squares / counts.sum() - (sums.sum(axis=0) / counts.sum()) ** 2
