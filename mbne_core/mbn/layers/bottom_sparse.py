"""The bottom layer of sparse rows, and of a given similarity such as a graph."""

import numpy as np

from mbne_core.geometry.neighbours.sparse import Rows, rows_of
from mbne_core.mbn.layers.bottom_dense import FAR, keep_nearer
from mbne_core.mbn.layers.draws import (
    LAST_RANK,
    NOT_DRAWN,
    TURN_BITS,
    Draw,
    first_drawn,
    write_codes,
)
from mbne_core.mbn.layers.layer import Layer, build_layer
from mbne_core.numerics.arrays import Array, Floats, Ints, Sparse
from mbne_core.numerics.jit import kernel
from mbne_core.numerics.simd import LANES, load, splat, store


def among_candidates(
    points: Sparse, candidates: Ints, drawn: Draw, seen: Floats, is_cosine: bool
) -> Layer:
    """The nearest centroid within each clustering's features.

    candidates: (n_rows, n_candidates), padded with -1. Under cosine the rows have length 1 and
    the largest product wins; a row that shares no feature with any centroid abstains.
    """
    if is_cosine:
        halves, limit = np.zeros((0, 0), np.float32), -np.finfo(np.float32).tiny
    else:
        halves, limit = np.ascontiguousarray(points.power(2) @ seen / 2, np.float32), FAR
    rows, turns = rows_of(points), drawn.table()
    return build_layer(
        lambda *block: _nearest_sparse(rows, candidates, turns, seen, halves, limit, *block), drawn
    )


def by_similarity(similarity: Sparse, drawn: Draw) -> Layer:
    """The most similar centroid. A row is most similar to itself, whatever the diagonal holds."""
    rows = rows_of(similarity)
    return build_layer(lambda *block: _most_similar(rows, drawn.turns, *block), drawn)


@kernel
def _nearest_sparse(
    rows: Rows,
    candidates: Ints,
    turns: Array,
    seen: Floats,
    halves: Floats,
    limit: np.float32,
    start: int,
    stop: int,
    codes: Ints,
) -> None:
    """Minimises half the centroid's squared length (`halves`, if any) less the product."""
    n_features, width = seen.shape
    own = np.zeros(n_features, np.float32)
    shared, products = np.empty(n_features + 1, np.int64), np.empty(n_features + 1, np.float32)
    least, keys = np.empty(width, np.float32), np.empty(width, np.uint32)
    for row in range(start, stop):
        places = range(rows.starts[row], rows.starts[row + 1])
        for place in places:
            own[rows.columns[place]] = rows.values[place]
        least[:], keys[:] = limit, NOT_DRAWN
        for other in candidates[row]:
            if other < 0:
                break
            n_shared = 0
            for place in range(rows.starts[other], rows.starts[other + 1]):
                feature = np.uint32(rows.columns[np.uint64(place)])
                shared[n_shared] = feature
                products[n_shared] = own[feature] * rows.values[np.uint64(place)]
                n_shared += own[feature] != 0
            for first in range(0, width, LANES):
                at = other * width + first
                distance = load(halves, at) if len(halves) else splat(np.float32(0))
                for term in range(n_shared):
                    distance -= splat(products[term]) * load(seen, shared[term] * width + first)
                nearest, best = keep_nearer(
                    distance, load(turns, at), load(least, first), load(keys, first)
                )
                store(least, first, nearest)
                store(keys, first, best)
        write_codes(keys, codes, row)
        for place in places:
            own[rows.columns[place]] = 0


@kernel
def _most_similar(rows: Rows, turns: Array, start: int, stop: int, codes: Ints) -> None:
    keys = np.empty(len(turns) * LANES, np.uint32)
    for row in range(start, stop):
        weights = rows.values[rows.starts[row] : rows.starts[row + 1]]
        ranked, ranks = np.empty(len(weights) + 1, np.uint32), np.zeros(len(weights) + 1, np.uint32)
        ranked[0], rank, previous = row, 0, FAR
        for at, place in enumerate(np.argsort(-weights)):
            rank, previous = min(rank + (weights[place] < previous), LAST_RANK), weights[place]
            ranked[at + 1], ranks[at + 1] = (
                rows.columns[rows.starts[row] + place],
                rank << TURN_BITS,
            )
        first_drawn(ranked, ranks, turns, keys)
        write_codes(keys, codes, row)
