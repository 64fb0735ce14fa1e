"""A layer above the bottom: each row goes to the drawn centroid that it agrees with most."""

import numpy as np

from mbne_core.mbn.layers.agreements import Index, index_codes, new_tally, rank_by_agreement
from mbne_core.mbn.layers.draws import (
    NOT_DRAWN,
    TURN_BITS,
    draw,
    draw_centroids,
    draw_features,
    first_drawn,
    write_codes,
)
from mbne_core.mbn.layers.few_centroids import MAX_CENTROIDS, over_few_centroids
from mbne_core.mbn.layers.layer import Layer, build_layer
from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Array, Ints
from mbne_core.numerics.jit import count_bits, kernel, lowest_bit
from mbne_core.numerics.randomness import Key, derive
from mbne_core.numerics.simd import LANES, bits_equal, bits_less, load, splat


def upper_layer(
    below: Layer, n_centroids: int, fraction: float, key: Key, max_members: int | None = None
) -> Layer:
    """The next layer. With a `fraction` below 1, each clustering sees that share of those below."""
    n_clusterings, n_rows = below.codes.shape
    if fraction == 1 and below.n_centroids <= MAX_CENTROIDS:
        return over_few_centroids(below, draw_centroids(n_rows, n_centroids, n_clusterings, key))
    drawn, index = draw(n_rows, n_centroids, n_clusterings, key), index_codes(below, max_members)
    if fraction == 1:
        return build_layer(lambda *block: _assign(below.codes, index, drawn.turns, *block), drawn)
    seen = draw_features(n_clusterings, fraction, n_clusterings, derive(key, "seen")).T > 0
    seen = np.pad(seen, ((0, 0), (0, -n_clusterings % 64)))
    masks = np.ascontiguousarray(np.packbits(seen, axis=1, bitorder="little")).view(np.uint64)
    by_row = np.full((n_rows, seen.shape[1]), -1, np.int32)
    by_row[:, :n_clusterings] = below.codes.T
    turns = drawn.table()
    return build_layer(lambda *block: _assign_masked(by_row, index, turns, masks, *block), drawn)


def most_alike(queries: Layer, rows: Layer, max_members: int) -> Ints:
    """For each query, the row that it agrees with most, or -1 if it agrees with none."""
    index = index_codes(rows, max_members)
    found = np.empty(queries.codes.shape[1], np.int32)
    threads.in_blocks(
        lambda start, stop: _most_alike(queries.codes, index, start, stop, found), len(found), 1024
    )
    return found


@kernel
def _assign(below: Ints, index: Index, turns: Array, start: int, stop: int, codes: Ints) -> None:
    tally = new_tally(index, len(below))
    code, keys = np.empty(len(below), np.int32), np.empty(len(turns) * LANES, np.uint32)
    for row in range(start, stop):
        for clustering in range(len(below)):
            code[clustering] = below[clustering, np.uint64(row)]
        ranked, ranks = rank_by_agreement(code, index, tally)
        first_drawn(ranked, ranks, turns, keys)
        write_codes(keys, codes, row)


@kernel
def _assign_masked(
    by_row: Ints, index: Index, turns: Array, masks: Array, start: int, stop: int, codes: Ints
) -> None:
    """by_row: (n_rows, 64 * n_words) codes. turns: (n_rows, width). masks: (width, n_words)."""
    n_clusterings, (width, n_words) = len(codes), masks.shape
    tally = new_tally(index, n_clusterings)
    keys, agreed = np.empty(width, np.uint32), np.empty(n_words, np.uint64)
    quarters = agreed.view(np.uint16)
    for row in range(start, stop):
        ranked, ranks = rank_by_agreement(by_row[row, :n_clusterings], index, tally)
        keys[:] = NOT_DRAWN
        for place in range(len(ranked)):
            candidate, rank, is_open = ranked[place], splat(ranks[place]), np.uint64(0)
            for quarter in range(4 * n_words):
                own = load(by_row, (row * 4 * n_words + quarter) * LANES)
                other = load(by_row, (candidate * 4 * n_words + quarter) * LANES)
                quarters[quarter] = bits_equal(own, other) & bits_less(splat(np.int32(-1)), own)
            for first in range(0, width, LANES):
                # A masked count is at most the full one, which rules out most centroids at once.
                best = load(keys, first)
                is_open |= bits_less(rank, best)
                bits = bits_less(rank | load(turns, candidate * width + first), best)
                while bits:
                    clustering = np.uint64(first) + lowest_bit(bits)
                    bits &= bits - np.uint64(1)
                    count = np.int64(0)
                    for word in range(n_words):
                        count += np.int64(count_bits(agreed[word] & masks[clustering, word]))
                    key = (n_clusterings - count) << TURN_BITS | turns[candidate, clustering]
                    keys[clustering] = min(keys[clustering], key if count else NOT_DRAWN)
            if not is_open:
                break
        write_codes(keys, codes, row)


@kernel
def _most_alike(queries: Ints, index: Index, start: int, stop: int, found: Ints) -> None:
    tally = new_tally(index, len(queries))
    code = np.empty(len(queries), np.int32)
    for row in range(start, stop):
        for clustering in range(len(queries)):
            code[clustering] = queries[clustering, np.uint64(row)]
        ranked, _ = rank_by_agreement(code, index, tally)
        found[row] = np.int32(ranked[0]) if len(ranked) else -1
