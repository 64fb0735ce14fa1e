"""A row's nearest neighbours so far, as a short sorted list."""

from typing import Any, NamedTuple

import numpy as np

from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.numerics.jit import kernel


class Neighbours(NamedTuple):
    rows: Ints
    """(n_queries, count) int32, nearest first; -1 where fewer were found."""
    distances: Floats
    """(n_queries, count) float32, squared; infinite where fewer were found."""


def no_neighbours(n_queries: int, count: int) -> Neighbours:
    shape = n_queries, count
    return Neighbours(np.full(shape, -1, np.int32), np.full(shape, np.inf, np.float32))


@kernel
def offer(rows: Ints, distances: Floats, query: Any, row: Any, distance: Any) -> None:
    """Put `row` in the list of `query` if it is nearer than the last there."""
    at, place, one = np.uint64(query), np.uint64(rows.shape[1] - 1), np.uint64(1)
    if distance < distances[at, place]:
        while place and distance < distances[at, place - one]:
            rows[at, place], distances[at, place] = (
                rows[at, place - one],
                distances[at, place - one],
            )
            place -= one
        rows[at, place], distances[at, place] = row, distance
