"""An upper layer over few, large cells, where comparing all pairs beats listing their members.

Codes fit in bytes, and a vector holds one clustering's codes for a strip of 64 rows. The result
is the same as that of `upper`'s ranking.
"""

import numpy as np

from mbne_core.mbn.layers.layer import Layer
from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Array, Ints
from mbne_core.numerics.jit import kernel
from mbne_core.numerics.simd import load, matches, splat, store, where_less

MAX_CENTROIDS = 254
"""Bytes 254 and 255 mark an abstention on either side of a comparison, so that two never match."""
STRIP = 64


def over_few_centroids(below: Layer, centroids: Array) -> Layer:
    """centroids: (n_clusterings, n_centroids) rows, in the order drawn."""
    codes = np.empty_like(below.codes)
    by_row, reach = _arrange(below.codes)
    threads.in_blocks(
        lambda start, stop: _assign(below.codes, by_row, reach, centroids, start, stop, codes),
        codes.shape[1],
        8 * STRIP,
    )
    return Layer(codes, centroids.shape[1])


@kernel
def _arrange(codes: Ints) -> tuple[Array, Array]:
    """The codes as (n_rows, n_clusterings) bytes, and for each row the strips it may agree with.

    Strip s is bit s % 64. Rows lie near their neighbours, so most strips can be passed over.
    """
    n_clusterings, n_rows = codes.shape
    by_row, reach = np.empty((n_rows, n_clusterings), np.uint8), np.zeros(n_rows, np.uint64)
    strips = np.empty(256, np.uint64)
    for clustering, code in enumerate(codes):
        strips[:] = 0
        for row in range(n_rows):
            by_row[row, clustering] = cell = np.uint8(code[row])
            strips[cell] |= np.uint64(1) << np.uint64(row // STRIP % 64)
        strips[255] = 0
        for row in range(n_rows):
            reach[row] |= strips[np.uint8(code[row])]
    return by_row, reach


@kernel
def _assign(
    below: Ints, by_row: Array, reach: Array, centroids: Array, start: int, stop: int, codes: Ints
) -> None:
    n_clusterings, n_rows = below.shape
    strip = np.full((n_clusterings, STRIP), MAX_CENTROIDS, np.uint8)
    counts, found = np.zeros((n_rows + 1, STRIP), np.uint16), np.empty(STRIP, np.int16)
    slots = np.zeros(n_rows, np.uint32)
    for first in range(start, stop, STRIP):
        n_here = min(STRIP, stop - first)
        for clustering in range(n_clusterings):
            for lane, cell in enumerate(below[clustering, first : first + n_here]):
                strip[clustering, lane] = np.minimum(np.uint8(cell), MAX_CENTROIDS)
        others = np.flatnonzero(reach >> np.uint64(first // STRIP % 64) & np.uint64(1))
        _count(strip, by_row, others, counts)
        slots[:] = 0  # Slot 0 stays empty, for the rows that agree with none of the strip.
        for place, other in enumerate(others):
            slots[other] = place + 1
        for clustering in range(n_clusterings):
            _most_agreed(counts, slots, centroids[clustering], found)
            for lane in range(n_here):
                codes[clustering, np.uint64(first + lane)] = found[lane]


@kernel
def _count(strip: Array, by_row: Array, others: Ints, counts: Array) -> None:
    """counts[1 + i] = agreements of the strip's rows with `others[i]`, four others at a time."""
    partial = np.empty((4, STRIP), np.uint8)
    last = len(others) - 1
    counts[1 : len(others) + 1] = 0
    for place in range(0, len(others), 4):
        w, x = np.uint64(others[place]), np.uint64(others[min(place + 1, last)])
        y, z = np.uint64(others[min(place + 2, last)]), np.uint64(others[min(place + 3, last)])
        for first in range(0, len(strip), 255):  # A byte counts no further.
            a = b = c = d = splat(np.uint8(0))
            for clustering in range(first, min(first + 255, len(strip))):
                cells, at = load(strip, clustering * STRIP), np.uint64(clustering)
                a += matches(cells, splat(by_row[w, at]))
                b += matches(cells, splat(by_row[x, at]))
                c += matches(cells, splat(by_row[y, at]))
                d += matches(cells, splat(by_row[z, at]))
            for step, sums in enumerate((a, b, c, d)):
                store(partial, step * STRIP, sums)
            for step in range(min(4, len(others) - place)):
                for lane in range(STRIP):
                    counts[np.uint64(1 + place + step), lane] += partial[step, lane]


@kernel
def _most_agreed(counts: Array, slots: Array, centroids: Array, found: Array) -> None:
    """found: (STRIP,) out, the first centroid with the highest count, or -1 if that is 0."""
    most_low = most_high = splat(np.uint16(0))
    best_low = best_high = splat(np.int16(-1))
    for turn, centroid in enumerate(centroids):
        at, cell = np.int64(slots[centroid]) * STRIP, splat(np.int16(turn))
        low, high = load(counts, at), load(counts, at + STRIP // 2)
        best_low = where_less(most_low, low, cell, best_low)
        best_high = where_less(most_high, high, cell, best_high)
        most_low = where_less(most_low, low, low, most_low)
        most_high = where_less(most_high, high, high, most_high)
    store(found, 0, best_low)
    store(found, STRIP // 2, best_high)
