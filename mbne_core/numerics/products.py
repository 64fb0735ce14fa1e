"""A matrix product in which a row's result does not depend on the rows around it.

BLAS sums in another order at the edges of its tiles, so the same row can give other last bits in
another batch. Equal rows must stay equal, and predictions must not depend on their batch.
"""

from typing import Any

import numpy as np

from mbne_core.numerics.arrays import Floats
from mbne_core.numerics.jit import kernel
from mbne_core.numerics.simd import LANES, load, splat, store

TILE = 8
"""Rows taken at once: enough sums in flight to keep the multipliers busy."""


def multiply_rows(rows: Floats, matrix: Floats) -> Floats:
    """`rows @ matrix` in float32."""
    n_rows, width = len(rows), matrix.shape[1]
    rows = np.pad(rows, ((0, -n_rows % TILE), (0, 0))) if n_rows % TILE else rows
    matrix = np.pad(matrix, ((0, 0), (0, -width % LANES))) if width % LANES else matrix
    product = _multiply(*(np.require(part, np.float32, ["C", "W"]) for part in (rows, matrix)))
    return product[:n_rows, :width]


@kernel
def multiply_tile(rows: Floats, first: Any, matrix: Floats, column: int, out: Floats) -> None:
    """out = rows[first : first + TILE] @ matrix[:, column : column + LANES], all in registers."""
    tile = rows[first : first + TILE]
    a = b = c = d = e = f = g = h = splat(np.float32(0))
    for inner in range(len(matrix)):
        line = load(matrix, inner * matrix.shape[1] + column)
        a += line * splat(tile[0, inner])
        b += line * splat(tile[1, inner])
        c += line * splat(tile[2, inner])
        d += line * splat(tile[3, inner])
        e += line * splat(tile[4, inner])
        f += line * splat(tile[5, inner])
        g += line * splat(tile[6, inner])
        h += line * splat(tile[7, inner])
    for place, sums in enumerate((a, b, c, d, e, f, g, h)):
        store(out, place * LANES, sums)


@kernel
def _multiply(rows: Floats, matrix: Floats) -> Floats:
    width = matrix.shape[1]
    product, tile = np.empty((len(rows), width), np.float32), np.empty((TILE, LANES), np.float32)
    for column in range(0, width, LANES):
        panel = matrix[:, column : column + LANES].copy()  # Small enough to stay in cache.
        for first in range(0, len(rows), TILE):
            multiply_tile(rows, first, panel, 0, tile)
            for place in range(TILE):
                store(product, (first + place) * width + column, load(tile, place * LANES))
    return product
