"""Neighbours among sparse rows, through the lists of the rows that hold each feature."""

from typing import Any, NamedTuple

import numpy as np

from mbne_core.geometry.neighbours.ranking import Neighbours, no_neighbours, offer
from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Floats, Ints, Sparse
from mbne_core.numerics.jit import kernel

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


class Index:
    """Points that are listed by feature once, for any number of searches."""

    def __init__(self, points: Sparse, is_cosine: bool) -> None:
        """Under cosine the rows have length 1 or 0, so both metrics give a squared distance."""
        self._lists, self._points = _lists_of(points), rows_of(points)
        lengths = np.ones(points.shape[0]) if is_cosine else points.power(2).sum(axis=1)
        self._lengths, self._n_features = lengths.astype(np.float32), points.shape[1]

    def search(self, queries: Sparse, count: int) -> Neighbours:
        """The `count` nearest of the points that share a feature with each query."""
        asking, found = rows_of(queries), no_neighbours(queries.shape[0], count)
        lengths = self._lengths

        def search_block(start: int, stop: int) -> None:
            _search(self._lists, lengths, asking, start, stop, *found)
            _measure_again(self._points, self._n_features, lengths, asking, start, stop, *found)

        threads.in_blocks(search_block, queries.shape[0], max(256, len(lengths) // 256))
        return found


def search(points: Sparse, queries: Sparse, count: int, is_cosine: bool) -> Neighbours:
    return Index(points, is_cosine).search(queries, count)


def _lists_of(points: Sparse) -> Rows:
    """For each feature, the rows that hold it, rising: a walk along one sweeps through memory."""
    lists = points.T.tocsr(copy=True)
    for feature in np.flatnonzero(np.diff(lists.indptr) > LONGEST_LIST):
        values = lists.data[lists.indptr[feature] : lists.indptr[feature + 1]]
        values[np.argsort(-np.abs(values), kind="stable")[LONGEST_LIST:]] = 0
    lists.eliminate_zeros()
    return rows_of(lists)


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
    """Walks a query's lists twice: to sum the products, and to collect and clear them."""
    products, shortest = np.zeros(len(lengths), np.float32), lengths.min()
    for query in range(start, stop):
        terms, length = _places(queries, query), np.float32(0)
        for term in terms:
            value = queries.values[term]
            length += value * value
            for place in _places(lists, queries.columns[term]):
                products[np.uint32(lists.columns[place])] += value * lists.values[place]
        needed = np.float32(-np.inf)  # With a smaller product, not even the shortest row is near.
        for term in terms:
            for place in _places(lists, queries.columns[term]):
                row = np.uint32(lists.columns[place])
                product, products[row] = products[row], 0
                if product > needed and product != 0:
                    offer(rows, distances, query, row, _distance(length, lengths[row], product))
                    needed = (length + shortest - distances[query, -1]) / np.float32(2)


@kernel
def _measure_again(
    points: Rows,
    n_features: int,
    lengths: Floats,
    queries: Rows,
    start: int,
    stop: int,
    rows: Ints,
    distances: Floats,
) -> None:
    """Lists that were cut short leave terms out of a product. This ranks by the whole ones."""
    own = np.zeros(n_features, np.float32)
    for query in range(start, stop):
        length = np.float32(0)
        for term in _places(queries, query):
            own[queries.columns[term]] = value = queries.values[term]
            length += value * value
        found = rows[query].copy()
        rows[query], distances[query] = -1, np.inf
        for row in found:
            if row < 0:
                break
            product = np.float32(0)
            for place in _places(points, row):
                product += own[np.uint32(points.columns[place])] * points.values[place]
            offer(rows, distances, query, row, _distance(length, lengths[row], product))
        for term in _places(queries, query):
            own[queries.columns[term]] = 0


@kernel
def _places(matrix: Rows, row: Any) -> range:
    """Unsigned, which spares each use of a place the check for a negative index."""
    return range(np.uint64(matrix.starts[row]), np.uint64(matrix.starts[row + 1]))


@kernel
def _distance(length: Any, other_length: Any, product: Any) -> np.float32:
    return np.float32(max(length + other_length - 2 * product, 0))
