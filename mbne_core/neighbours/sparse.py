"""Neighbours among sparse rows, through the lists of the rows that hold each feature."""

from typing import NamedTuple

import numpy as np

from mbne_core.arrays import Floats, Ints, Sparse
from mbne_core.compute import threads
from mbne_core.compute.jit import kernel
from mbne_core.neighbours.ranking import Neighbours, no_neighbours, offer

LONGEST_LIST = 2000
"""A common feature lists only the rows in which it is largest, which keeps the cost linear."""


class Rows(NamedTuple):
    """A CSR matrix in the one set of types that the kernels are compiled for."""

    starts: Ints
    columns: Ints
    values: Floats


def rows_of(matrix: Sparse) -> Rows:
    return Rows(
        np.require(matrix.indptr, np.int64, ["C", "W"]),
        np.require(matrix.indices, np.int32, ["C", "W"]),
        np.require(matrix.data, np.float32, ["C", "W"]),
    )


def search(points: Sparse, queries: Sparse, count: int, is_cosine: bool) -> Neighbours:
    """The `count` nearest of the points that share a feature with each query.

    Under cosine the rows have length 1 or 0, so both metrics give a squared distance.
    """
    lists = rows_of(points.T.tocsr())
    lists = Rows(lists.starts, lists.columns.copy(), lists.values.copy())
    _put_largest_first(lists)
    lengths = np.ones(points.shape[0]) if is_cosine else points.power(2).sum(axis=1)
    lengths = lengths.astype(np.float32)
    asking, found = rows_of(queries), no_neighbours(queries.shape[0], count)
    threads.in_blocks(
        lambda start, stop: _search(lists, lengths, asking, start, stop, *found),
        queries.shape[0],
        max(256, points.shape[0] // 256),
    )
    return found


@kernel
def _put_largest_first(lists: Rows) -> None:
    for feature in np.flatnonzero(np.diff(lists.starts) > LONGEST_LIST):
        part = slice(lists.starts[feature], lists.starts[feature + 1])
        order = np.argsort(-np.abs(lists.values[part]))
        columns, values = lists.columns[part][order], lists.values[part][order]
        for place in range(len(order)):
            lists.columns[part.start + place] = columns[place]
            lists.values[part.start + place] = values[place]


@kernel
def _search(
    lists: Rows,
    lengths: Floats,
    queries: Rows,
    start: int,
    stop: int,
    rows: Ints,
    distances: Floats,
) -> None:
    products, is_seen = np.zeros(len(lengths), np.float32), np.zeros(len(lengths), np.uint8)
    seen = np.empty(len(lengths) + 1, np.uint32)
    for query in range(start, stop):
        n_seen, length = np.uint64(0), np.float32(0)
        for term in range(queries.starts[query], queries.starts[query + 1]):
            feature, value = queries.columns[term], queries.values[term]
            length += value * value
            first = lists.starts[feature]
            for place in range(first, min(lists.starts[feature + 1], first + LONGEST_LIST)):
                row = np.uint32(lists.columns[np.uint64(place)])
                seen[n_seen] = row
                n_seen += np.uint64(1 - is_seen[row])
                is_seen[row] = 1
                products[row] += value * lists.values[np.uint64(place)]
        for row in seen[:n_seen]:
            distance = max(length + lengths[row] - 2 * products[row], 0)
            if distance < distances[query, -1]:
                offer(rows, distances, query, row, np.float32(distance))
            products[row], is_seen[row] = 0, 0
