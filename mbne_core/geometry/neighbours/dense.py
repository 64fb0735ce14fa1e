"""Neighbours among dense rows: k-means lists, of which a query searches the nearest few."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from mbne_core.geometry.neighbours.ranking import Neighbours, no_neighbours, offer
from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.numerics.jit import kernel, lowest_bit, summing_kernel
from mbne_core.numerics.kmeans import squared_distance
from mbne_core.numerics.products import TILE
from mbne_core.numerics.randomness import Key, derive, generator
from mbne_core.numerics.simd import LANES, bits_less, load, splat, store

LIST_SIZE = 128
N_PROBES = 16
FEW_CENTRES = 1024
"""Up to this many centres are searched in full; more get lists of their own."""
_CENTRE_PROBES = 8


@dataclass(frozen=True)
class InvertedLists:
    centres: Floats
    """(n_lists, n_features). Neighbouring lists tend to have neighbouring numbers."""
    homes: Ints
    """(n_rows,): the list of each row."""


class _Strips(NamedTuple):
    """Rows by list, LANES at a time and transposed, so that a vector holds one feature of each."""

    values: Floats
    rows: Ints
    starts: Ints


def one_list(points: Floats) -> InvertedLists:
    """Lists in which `search` is exact."""
    return InvertedLists(
        np.zeros((1, points.shape[1]), np.float32), np.zeros(len(points), np.int32)
    )


def make_lists(points: Floats, key: Key, list_size: int = LIST_SIZE) -> InvertedLists:
    n_lists = min(len(points), max(-(-len(points) // list_size), 32))
    sample = points[generator(key).permutation(len(points))[: 24 * n_lists]]
    centres = sample[:n_lists].copy()
    for _ in range(4):
        homes = _nearest_centres(centres, sample, 1)[:, 0]
        members = sparse.csr_array(
            (np.ones(len(sample), np.float32), (homes, np.arange(len(sample)))),
            shape=(n_lists, len(sample)),
        )
        sizes = members.sum(axis=1)[:, None]
        centres = np.where(sizes > 0, members @ sample / sizes.clip(1), centres)
    if n_lists > 32:
        centres = centres[np.argsort(make_lists(centres, derive(key), 16).homes, kind="stable")]
    return InvertedLists(centres, _nearest_centres(centres, points, 1)[:, 0].copy())


class Index:
    """Points that are laid out once, for any number of searches."""

    def __init__(self, points: Floats, lists: InvertedLists) -> None:
        # A memory-mapped array is read-only, which Numba would compile for as another type.
        self.points: Floats = np.require(points, np.float32, ["C", "W"])
        self._strips, self._n_lists = _lay_out(self.points, lists), len(lists.centres)
        self._centres = _index_of_centres(lists.centres) if self._n_lists > 1 else None

    def search(self, queries: Floats, count: int, n_probes: int = N_PROBES) -> Neighbours:
        """The `count` points nearest to each query, whatever the other queries are."""
        probes: Ints = np.zeros((len(queries), 1), np.int32)
        if self._centres:
            probes = self._centres.search(
                queries, min(n_probes, self._n_lists), _CENTRE_PROBES
            ).rows
        found = no_neighbours(len(queries), count)
        # Queries with one home probe the same lists, so together they fill the tiles.
        order = np.argsort(probes[:, 0].astype(np.uint16), kind="stable")

        def search_block(start: int, stop: int) -> None:
            block = order[start:stop]
            own = no_neighbours(len(block), count)
            _search(self._strips, queries[block], probes[block], *own)
            found.rows[block], found.distances[block] = own

        threads.in_blocks(search_block, len(queries), 512 if count > 8 else 2048)
        return found


def search(
    points: Floats, lists: InvertedLists, queries: Floats, count: int, n_probes: int = N_PROBES
) -> Neighbours:
    return Index(points, lists).search(queries, count, n_probes)


def most_central(points: Floats, found: Neighbours) -> Neighbours:
    """Of each query's neighbours, the one nearest to their mean, unless one equals the query.

    In many dimensions the very nearest often lies in another cluster, and this one seldom does.
    """
    points, places = np.require(points, np.float32, ["C", "W"]), np.zeros(len(found.rows), np.int64)
    threads.in_blocks(
        lambda a, b: _most_central(points, found.rows[a:b], places[a:b]), len(places), 4096
    )
    places[found.distances[:, 0] == 0] = 0
    at = np.arange(len(places))[:, None], places[:, None]
    return Neighbours(found.rows[at], found.distances[at])


@summing_kernel
def _most_central(points: Floats, rows: Ints, places: Ints) -> None:
    mean = np.empty(points.shape[1], np.float32)
    for query in range(len(rows)):
        mean[:], n_found, least = 0, (rows[query] >= 0).sum(), np.inf
        for place in range(n_found):
            point = points[rows[query, place]]
            for feature in range(len(mean)):
                mean[feature] += point[feature] * np.float32(1 / n_found)
        for place in range(n_found):
            distance = float(squared_distance(points[rows[query, place]], mean))
            if distance < least:
                least, places[query] = distance, place


def among_themselves(points: Floats, count: int) -> Neighbours:
    """Each of a few thousand centred points' nearest, itself first, by a matrix product."""
    found, n_points = no_neighbours(len(points), count), len(points)
    if points.shape[1] < LANES:  # A product of few columns saves nothing, and loses digits.
        return search(points, one_list(points), points, count)
    lengths = np.einsum("ij,ij->i", points, points)
    others = np.zeros((n_points + -n_points % LANES, points.shape[1] + 1), np.float32)
    others[:n_points], others[n_points:, -1] = np.column_stack([-2 * points, lengths]), 1e30
    queries = np.column_stack([points, np.ones_like(lengths)])
    for start in range(0, n_points, 96):
        _keep_least(queries[start : start + 96] @ others.T, start, *found)
    return Neighbours(found.rows, (found.distances + lengths[:, None]).clip(0))


@kernel
def _keep_least(values: Floats, start: int, rows: Ints, distances: Floats) -> None:
    for line in range(len(values)):
        query = start + line
        values[line, query] -= 1e-5
        for first in range(0, values.shape[1], LANES):
            vector = load(values, line * values.shape[1] + first)
            bits = bits_less(vector, splat(min(distances[query, -1], np.float32(1e29))))
            while bits:
                row = np.uint64(first) + lowest_bit(bits)
                bits &= bits - np.uint64(1)
                offer(rows, distances, query, np.int32(row), values[line, row])


def _nearest_centres(centres: Floats, queries: Floats, count: int) -> Ints:
    return _index_of_centres(centres).search(queries, count, _CENTRE_PROBES).rows


def _index_of_centres(centres: Floats) -> Index:
    few = len(centres) <= FEW_CENTRES
    return Index(centres, one_list(centres) if few else make_lists(centres, derive("centres"), 64))


def _lay_out(points: Floats, lists: InvertedLists) -> _Strips:
    sizes = np.bincount(lists.homes, minlength=len(lists.centres))
    starts = np.concatenate([[0], np.cumsum(-(-sizes // LANES))])
    values = np.full((starts[-1], points.shape[1], LANES), np.inf, np.float32)
    strips = _Strips(values, np.full((starts[-1], LANES), -1, np.int32), starts)
    _fill(strips, points, np.require(lists.homes, np.int32, ["C", "W"]))
    return strips


@kernel
def _fill(strips: _Strips, points: Floats, homes: Ints) -> None:
    free = strips.starts * LANES
    for row, home in enumerate(homes):
        strip, lane = divmod(free[home], LANES)
        free[home] += 1
        strips.rows[strip, lane] = row
        for feature in range(points.shape[1]):
            strips.values[strip, feature, lane] = points[row, feature]


@kernel
def _search(strips: _Strips, queries: Floats, probes: Ints, rows: Ints, distances: Floats) -> None:
    """Visits the lists in turn, each with the queries that probe it, a TILE at a time.

    Home lists go first: they set a tight bound, which most later points then fail in one test.
    """
    n_lists, n_probes = len(strips.starts) - 1, probes.shape[1]
    visits = probes.astype(np.int64)
    visits[:, 1:] += n_lists
    visits = np.sort(visits.ravel() * len(queries) + np.arange(visits.size) // n_probes)
    tile, sums = np.zeros((TILE, queries.shape[1]), np.float32), np.empty((TILE, LANES), np.float32)
    askers, done = np.empty(TILE, np.int64), 0
    while done < len(visits):
        visit, n_askers = visits[done] // len(queries), 0
        while n_askers < TILE and done < len(visits) and visits[done] // len(queries) == visit:
            askers[n_askers] = query = visits[done] % len(queries)
            for feature in range(queries.shape[1]):
                tile[n_askers, feature] = queries[np.uint64(query), feature]
            n_askers, done = n_askers + 1, done + 1
        for strip in range(strips.starts[visit % n_lists], strips.starts[visit % n_lists + 1]):
            _measure_tile(tile, strips.values, strip, sums)
            for place in range(n_askers):
                query = askers[place]
                bits = bits_less(load(sums, place * LANES), splat(distances[query, -1]))
                while bits:
                    lane = lowest_bit(bits)
                    bits &= bits - np.uint64(1)
                    offer(rows, distances, query, strips.rows[strip, lane], sums[place, lane])


@kernel
def _measure_tile(tile: Floats, values: Floats, strip: int, sums: Floats) -> None:
    """Squared distances from differences: unlike a matrix product, exact for equal rows."""
    a = b = c = d = e = f = g = h = splat(np.float32(0))
    for feature in range(tile.shape[1]):
        line = load(values, (strip * tile.shape[1] + feature) * LANES)
        a += _square(line, tile[0, feature])
        b += _square(line, tile[1, feature])
        c += _square(line, tile[2, feature])
        d += _square(line, tile[3, feature])
        e += _square(line, tile[4, feature])
        f += _square(line, tile[5, feature])
        g += _square(line, tile[6, feature])
        h += _square(line, tile[7, feature])
    for place, vector in enumerate((a, b, c, d, e, f, g, h)):
        store(sums, place * LANES, vector)


@kernel
def _square(line: Any, value: Any) -> Any:
    difference = line - splat(value)
    return difference * difference
