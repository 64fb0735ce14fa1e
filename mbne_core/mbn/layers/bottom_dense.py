"""The bottom layer of dense rows: the nearest centroid within a random subset of the features."""

from typing import Any

import numpy as np

from mbne_core.mbn.layers.draws import NOT_DRAWN, Draw, write_codes
from mbne_core.mbn.layers.layer import Layer, build_layer
from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Array, Floats, Ints
from mbne_core.numerics.jit import kernel
from mbne_core.numerics.products import TILE, multiply_tile
from mbne_core.numerics.simd import LANES, bits_less, load, splat, store, where_less

FAR = np.float32(np.inf)
STRIP = 4 * LANES


def among_all(points: Floats, drawn: Draw, seen: Floats) -> Layer:
    """Compare each row with every centroid. seen: (n_features, width), 0 or 1."""
    codes = np.empty((drawn.n_clusterings, len(points)), np.int32)
    columns = np.ascontiguousarray(np.pad(points, ((0, -len(points) % STRIP), (0, 0))).T)
    threads.in_blocks(
        lambda start, stop: _nearest_of_all(columns, drawn.turns, seen, start, stop, codes),
        len(codes),
        max(1, 10_000 // len(points)),
    )
    return Layer(codes, drawn.n_drawn)


def among_neighbours(points: Floats, neighbours: Ints, drawn: Draw, seen: Floats) -> Layer:
    """Compare each row with its neighbours only: half of them are centroids in any clustering."""
    return build_layer(
        lambda *block: _nearest_neighbour(points, neighbours, drawn.turns, seen, *block), drawn
    )


@kernel
def keep_nearer(distance: Any, turn: Any, least: Any, best: Any) -> tuple[Any, Any]:
    """Vectors over clusterings: take a candidate where it is the nearest centroid so far.

    least, best: the distance and the turn to beat. Of equals, the one drawn first is kept.
    """
    distance = where_less(turn, splat(NOT_DRAWN), distance, splat(FAR))
    if_not_nearer = where_less(least, distance, best, where_less(turn, best, turn, best))
    best = where_less(distance, least, turn, if_not_nearer)
    return where_less(distance, least, distance, least), best


@kernel
def _nearest_of_all(
    columns: Floats, turns: Array, seen: Floats, start: int, stop: int, codes: Ints
) -> None:
    """columns: (n_features, n_rows rounded up to a STRIP).

    Exact differences, not a matrix product: equal distances must tie, and near ones must not.
    Lanes are rows, so a row's minimum needs no step across a vector.
    """
    n_rows = codes.shape[1]
    found = np.empty(STRIP, np.uint32)
    for clustering in range(start, stop):
        features = np.flatnonzero(seen[:, clustering])
        turn = turns[clustering // LANES, :, clustering % LANES]
        centroids = np.flatnonzero(turn != NOT_DRAWN)
        centres = np.empty((len(centroids), len(features)), np.float32)
        for at, feature in enumerate(features):
            for place, centroid in enumerate(centroids):
                centres[place, at] = columns[feature, centroid]
        cells = turn[centroids]
        strip = np.empty((len(features), STRIP), np.float32)
        for first in range(0, n_rows, STRIP):
            for at, feature in enumerate(features):
                for lane in range(0, STRIP, LANES):
                    values = load(columns, feature * columns.shape[1] + first + lane)
                    store(strip, at * STRIP + lane, values)
            _nearest_centre(strip, centres, cells, np.searchsorted(centroids, first), found)
            for row in range(first, min(first + STRIP, n_rows)):
                codes[clustering, row] = found[row - first]


@kernel
def _nearest_centre(strip: Floats, centres: Floats, cells: Array, first: Any, found: Array) -> None:
    """Four vectors of rows at a time, so that four sums are in flight.

    The strip's own centres come `first`. They set a bound that most others pass within their
    first few features, which after PCA hold most of the distance.
    """
    a = b = c = d = splat(FAR), splat(NOT_DRAWN)
    for step in range(len(centres)):
        cell = np.uint64(first + step - (len(centres) if first + step >= len(centres) else 0))
        to_a = to_b = to_c = to_d = splat(np.float32(0))
        for feature in range(len(strip)):
            centre, at = splat(centres[cell, feature]), feature * STRIP
            to_a += _square(load(strip, at) - centre)
            to_b += _square(load(strip, at + LANES) - centre)
            to_c += _square(load(strip, at + 2 * LANES) - centre)
            to_d += _square(load(strip, at + 3 * LANES) - centre)
            if feature % 8 == 7:
                beaten = bits_less(a[0], to_a) & bits_less(b[0], to_b)
                if beaten & bits_less(c[0], to_c) & bits_less(d[0], to_d) == 2**LANES - 1:
                    break
        else:
            turn = splat(cells[cell])
            a, b = keep_nearer(to_a, turn, *a), keep_nearer(to_b, turn, *b)
            c, d = keep_nearer(to_c, turn, *c), keep_nearer(to_d, turn, *d)
    for quarter, best in enumerate((a[1], b[1], c[1], d[1])):
        store(found, quarter * LANES, best)


@kernel
def _square(vector: Any) -> Any:
    return vector * vector


@kernel
def _nearest_neighbour(
    points: Floats, neighbours: Ints, turns: Array, seen: Floats, start: int, stop: int, codes: Ints
) -> None:
    """A row's masked distances to its neighbours, in all clusterings, are a small matrix product.

    neighbours: (n_rows, a multiple of TILE).
    """
    n_neighbours, (n_features, width) = neighbours.shape[1], seen.shape
    squares = np.empty((n_neighbours, n_features), np.float32)
    distances, keys = np.empty((TILE, LANES), np.float32), np.empty(width, np.uint32)
    for row in range(start, stop):
        for place in range(n_neighbours):
            neighbour = np.uint32(neighbours[row, place])
            for feature in range(n_features):
                difference = points[np.uint64(row), feature] - points[neighbour, feature]
                squares[place, feature] = difference * difference
        for group in range(len(turns)):
            least, best = splat(FAR), splat(NOT_DRAWN)
            for first in range(0, n_neighbours, TILE):
                multiply_tile(squares, first, seen, group * LANES, distances)
                for place in range(TILE):
                    at = (group * turns.shape[1] + neighbours[row, first + place]) * LANES
                    least, best = keep_nearer(
                        load(distances, place * LANES), load(turns, at), least, best
                    )
            store(keys, group * LANES, best)
        write_codes(keys, codes, row)
