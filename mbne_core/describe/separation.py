"""How far inside its own cluster a point lies, on a scale that is the same for any data."""

import numpy as np
from scipy import sparse

from mbne_core.geometry.space import Space
from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Floats, Ints, Matrix

WIDEST = 8.0
_CELLS_PER_BLOCK = 2**18


def margins(space: Space, labels: Ints) -> Floats:
    """(n_points,): the way to the nearest border with another cluster, in standard deviations.

    A border is halfway between two centres, and the deviation is that of the two clusters across
    it. So the margin does not shrink with the number of columns, as a silhouette does: halves of
    one cloud have a mean of about 1.3. It is negative on the wrong side, and at most WIDEST.
    """
    points, counts = space.points, np.bincount(space.point_of_row, minlength=len(space)).clip(1)
    sizes = np.bincount(labels, counts)
    means = sparse.csc_array((counts / sizes[labels], labels, np.arange(len(labels) + 1)))
    centres = means @ points
    lengths, centre_lengths = _squared_lengths(points), _squared_lengths(centres)
    # A centre is off by its own sampling error, and leans toward each of its members. With many
    # columns and few rows that alone would make any partition look clear, so both are taken out.
    others = (sizes - 1).clip(1)
    stretch, errors = sizes / others, (means @ lengths - centre_lengths).clip(0) / others

    def leads(start: int, stop: int) -> Floats:
        """(n, n_clusters): by how much each centre's squared distance exceeds the own one's."""
        products = points[start:stop] @ centres.T
        products = products.toarray() if sparse.issparse(products) else products
        squares, own = lengths[start:stop, None] + centre_lengths - 2 * products, labels[start:stop]
        at = np.arange(stop - start), own
        left_out = stretch[own] * (stretch[own] * squares[at] - errors[own])
        squares -= errors
        squares[at] = left_out
        return np.asarray(squares - left_out[:, None])

    def moments(start: int, stop: int) -> Floats:
        block, shares = leads(start, stop), means[:, start:stop]
        return np.stack([shares @ block, shares @ block**2])

    def narrowest(start: int, stop: int) -> Floats:
        block = leads(start, stop) / deviations[labels[start:stop]]
        block[np.arange(stop - start), labels[start:stop]] = WIDEST
        return np.asarray(block.min(axis=1).clip(-WIDEST))

    step = max(_CELLS_PER_BLOCK // len(sizes), 4 * len(sizes))
    mean, square = np.sum(threads.in_blocks(moments, len(labels), step), axis=0)
    variances = (square - mean**2).clip(1e-60)
    deviations = np.sqrt((variances + variances.T) / 2)
    found = np.concatenate(threads.in_blocks(narrowest, len(labels), step))
    return np.where(sizes[labels] > 1, found, 0)


def _squared_lengths(rows: Matrix) -> Floats:
    if sparse.issparse(rows):
        return np.asarray(rows.astype(float).power(2).sum(axis=1))
    return np.asarray(np.einsum("ij,ij->i", rows, rows, dtype=float))
