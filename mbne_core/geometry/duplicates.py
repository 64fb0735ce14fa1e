"""Finds equal rows. They are clustered once, so they cannot but share a label."""

import numpy as np
from scipy import sparse

from mbne_core.geometry.neighbours.sparse import rows_of
from mbne_core.numerics.arrays import Array, Ints, Matrix
from mbne_core.numerics.jit import kernel
from mbne_core.numerics.randomness import random_word


def distinct_rows(points: Matrix) -> tuple[Ints, Ints]:
    """The first row of each kind, in order, and for each row the place of its kind among those.

    Rows are compared by a 64-bit digest: among a million, a false match has odds of 1 in 10⁷.
    """
    if sparse.issparse(points):
        with np.errstate(over="ignore", under="ignore"):
            starts, columns, values = rows_of(points)
        if points.dtype == float:  # Both halves of each value count.
            halves = np.ascontiguousarray(points.data).view(np.uint32).reshape(-1, 2)
            values = halves[:, 0] * np.uint32(2654435761) ^ halves[:, 1]
    else:
        # Any type of number is taken by its bits, in words of 32.
        values = np.require(points, float if points.itemsize == 8 else np.float32, ["C", "W"])
        starts = np.arange(len(points) + 1) * (points.shape[1] * values.itemsize // 4)
        columns = np.empty(0, np.int32)
    digests = _digest(starts, columns, values.ravel().view(np.uint32))
    _, firsts, kinds = np.unique(digests, return_index=True, return_inverse=True)
    order = np.argsort(firsts)
    return firsts[order], np.argsort(order)[kinds]


@kernel
def _digest(starts: Ints, columns: Ints, bits: Array) -> Array:
    digests = np.zeros(len(starts) - 1, np.uint64)
    for row in range(len(digests)):
        for place in range(starts[row], starts[row + 1]):
            column = columns[place] if len(columns) else place - starts[row]
            digests[row] += random_word(
                0, np.uint64(column) << np.uint64(32) | np.uint64(bits[place])
            )
    return digests
