"""How far inside its own cluster a point lies, on a scale that is the same for any data."""

import numpy as np
from scipy import sparse

from mbne_core.geometry.space import Space
from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Floats, Ints, Matrix

WIDEST = 8.0
_ROWS_PER_BLOCK = 4096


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

    starts = range(0, len(labels), _ROWS_PER_BLOCK)
    by_feature = centres.T.tocsr() if sparse.issparse(centres) else centres.T

    def leads(start: int) -> tuple[Ints, Floats]:
        """A block's labels, and how much farther each centre is than its own, in squares."""
        block = slice(start, start + _ROWS_PER_BLOCK)
        own, products = labels[block], points[block] @ by_feature
        products = products.toarray() if sparse.issparse(products) else products
        squares, at = lengths[block, None] + centre_lengths - 2 * products, np.arange(len(own))
        left_out = stretch[own] * (stretch[own] * squares[at, own] - errors[own])
        squares -= errors + left_out[:, None]
        squares[at, own] = 0
        return own, squares

    def moments(start: int) -> Floats:
        block, shares = leads(start)[1], means[:, start : start + _ROWS_PER_BLOCK]
        return np.stack([shares @ block, shares @ block**2])

    def narrowest(start: int) -> Floats:
        own, block = leads(start)
        block /= deviations[own]
        block[np.arange(len(own)), own] = WIDEST
        return np.asarray(block.min(axis=1).clip(-WIDEST))

    mean, square = sum(map(moments, starts), np.zeros((2, 1, 1)))
    variances = (square - mean**2).clip(1e-60)
    deviations = np.sqrt((variances + variances.T) / 2)
    found = np.concatenate(threads.each(narrowest, starts))
    return np.where(sizes[labels] > 1, found, 0)


def _squared_lengths(rows: Matrix) -> Floats:
    if sparse.issparse(rows):
        return np.asarray(rows.astype(float).power(2).sum(axis=1))
    return np.asarray(np.einsum("ij,ij->i", rows, rows, dtype=float))
