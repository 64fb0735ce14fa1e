"""How much nearer a point is to its own cluster than to the next."""

import numpy as np
from scipy import sparse

from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Floats, Ints, Matrix

_CELLS_PER_BLOCK = 2**18


def silhouettes(points: Matrix, labels: Ints) -> Floats:
    """(n_points,) in [-1, 1]; 0 for a point that is alone, and if there is one cluster.

    Rousseeuw's silhouette, with the root of the mean squared distance to a cluster's points for
    their mean distance: that follows from the cluster's centre and spread, in linear time.
    """
    n_points, sizes = len(labels), np.bincount(labels)
    if len(sizes) == 1:
        return np.zeros(n_points)
    means = sparse.csc_array((1 / sizes[labels], labels, np.arange(n_points + 1)))
    lengths = (points * points).sum(axis=1, dtype=float)
    centres, mean_lengths = (means @ points).T, means @ lengths

    def measure(start: int, stop: int) -> Floats:
        products = points[start:stop] @ centres
        products = products.toarray() if sparse.issparse(products) else products
        squares = (lengths[start:stop, None] + mean_lengths - 2 * products).clip(0)
        at, size = (np.arange(stop - start), labels[start:stop]), sizes[labels[start:stop]]
        own = np.sqrt(squares[at] * size / (size - 1).clip(1))
        squares[at] = np.inf
        other = np.sqrt(squares.min(axis=1))
        return np.where(size > 1, (other - own) / np.maximum(own, other).clip(1e-30), 0)

    return np.concatenate(threads.in_blocks(measure, n_points, -(-_CELLS_PER_BLOCK // len(sizes))))
