"""Points for the nodes of a graph: the leading eigenvectors of its regularised adjacency."""

from functools import partial

import numpy as np

from mbne_core.geometry.neighbours.sparse import Rows, rows_of
from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Floats, Sparse
from mbne_core.numerics.eigen import leading_eigenvectors
from mbne_core.numerics.jit import kernel
from mbne_core.numerics.randomness import Key
from mbne_core.numerics.simd import LANES, load, splat, store

DEGREE = 7
"""Of the Chebyshev polynomial that each step applies."""


def spectral_points(graph: Sparse, count: int, key: Key) -> Floats:
    """(n_nodes, count), by falling eigenvalue.

    The mean degree is added to each degree, or the leading vectors would each mark a twig.
    """
    degrees = np.asarray(graph.sum(axis=1), float)
    scales = 1 / np.sqrt(degrees + max(degrees.mean(), 1e-30))
    starts, columns, values = rows_of(graph)
    values = values * np.repeat(scales, np.diff(starts)) * scales[columns]
    probe = np.sqrt(degrees)
    for _ in range(8):
        probe = scales * (graph @ (scales * probe)) + 0.3 * probe
        largest = max(float(np.linalg.norm(probe)), 1e-30)
        probe /= largest
    largest = max(largest - 0.3, 1e-9)
    # The polynomial stays within ±1 from −largest to 0.55 largest, and rises steeply above.
    middle, half = -0.225 * largest, 0.775 * largest
    edges = Rows(starts, columns, (values * 2 / half).astype(np.float32))
    shift = np.float32(-2 * middle / half)

    def multiply(vectors: Floats) -> Floats:
        before, current = np.zeros_like(vectors), vectors.copy()
        for step in range(DEGREE):
            threads.in_blocks(partial(_step, edges, shift, current, before), len(current), 2048)
            before, current = current, before if step else before * np.float32(0.5)
        return current + np.float32(1.5) * vectors

    return leading_eigenvectors(multiply, len(degrees), count, key, 3)[1]


@kernel
def _step(
    edges: Rows, shift: np.float32, current: Floats, before: Floats, start: int, stop: int
) -> None:
    """before = (edges + shift) @ current − before."""
    width = current.shape[1]
    for row in range(start, stop):
        for column in range(0, width, LANES):
            at = row * width + column
            total = splat(shift) * load(current, at) - load(before, at)
            for edge in range(np.uint64(edges.starts[row]), np.uint64(edges.starts[row + 1])):
                total += splat(edges.values[edge]) * load(
                    current, edges.columns[edge] * width + column
                )
            store(before, at, total)
