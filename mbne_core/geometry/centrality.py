"""How central each point is in its own cluster."""

import numpy as np
from scipy import sparse

from mbne_core.geometry.partition.labels import centroids, membership
from mbne_core.geometry.space import Space
from mbne_core.numerics.arrays import Floats, Ints, Sparse


def centrality(space: Space, labels: Ints) -> Floats:
    """(n_points,): higher is more central. Only the order within a cluster has a meaning."""
    points = space.points
    if space.metric == "precomputed":
        inside = _sum_inside(points, labels[points.indices] == _of_entries(points, labels))
        if not space.is_graph:
            return inside
        # A node goes by its connections, and only among equals by the weight of those inside.
        return np.asarray(np.diff(points.indptr) + inside.astype(float) / (2 * inside.max() or 1))
    if not sparse.issparse(points):
        offsets = points - centroids(points, labels).astype(points.dtype)[labels]
        return np.asarray(-np.einsum("ij,ij->i", offsets, offsets))
    # The sparse row nearest to a mean is the emptiest one, so go by the angle instead.
    sums = sparse.csr_array(membership(labels).T @ points)
    sums.sort_indices()
    lengths = np.sqrt(_sum_inside(points, points.data))
    shared = sums[_of_entries(points, labels), points.indices] if points.nnz else points.data
    return np.asarray(_sum_inside(points, shared) / lengths.clip(1e-30))


def _of_entries(matrix: Sparse, of_rows: Ints) -> Ints:
    return np.repeat(of_rows, np.diff(matrix.indptr))


def _sum_inside(matrix: Sparse, factors: Floats) -> Floats:
    """Each row's sum, after each stored value is multiplied by its own factor."""
    scaled = sparse.csr_array((matrix.data * factors, matrix.indices, matrix.indptr), matrix.shape)
    return np.asarray(scaled.sum(axis=1))
