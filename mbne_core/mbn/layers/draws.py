"""The random part of a layer: which rows are centroids, and which features are seen."""

from typing import NamedTuple

import numpy as np

from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Array, Floats, Ints
from mbne_core.numerics.jit import kernel
from mbne_core.numerics.randomness import Key, random_below, random_word
from mbne_core.numerics.simd import LANES, bits_less, load, splat, store, where_less

NOT_DRAWN = np.uint32(2**32 - 1)
TURN_BITS = np.uint32(21)
"""A 32-bit key holds a turn in its low bits, and above them a rank of up to 2,046."""
LAST_RANK = 2046


class Draw(NamedTuple):
    turns: Array
    """(n_groups, n_items, LANES) uint32: in which turn each clustering drew each item, if it did.

    Clustering v is lane v % LANES of group v // LANES. A centroid's turn is its cell's number.
    """
    n_drawn: int
    n_clusterings: int

    def table(self) -> Array:
        """The turns as (n_items, n_groups * LANES)."""
        return np.ascontiguousarray(self.turns.transpose(1, 0, 2)).reshape(self.turns.shape[1], -1)


def draw(n_items: int, n_drawn: int, n_clusterings: int, key: Key) -> Draw:
    """Draw `n_drawn` of `n_items` without replacement, once for each clustering.

    The last group is filled up with clusterings whose results are thrown away.
    """
    turns = np.empty((-(-n_clusterings // LANES), n_items, LANES), np.uint32)
    groups_at_once = max(1, 100_000 // n_items)
    threads.in_blocks(lambda a, b: _draw(turns, a, b, n_drawn, key), len(turns), groups_at_once)
    return Draw(turns, n_drawn, n_clusterings)


@kernel
def draw_centroids(n_items: int, n_drawn: int, n_clusterings: int, key: Key) -> Array:
    """What `draw` draws, the other way round: (n_clusterings, n_drawn) items, in turn."""
    drawn = np.empty((n_clusterings + LANES, n_drawn), np.uint32)
    for first in range(0, n_clusterings, LANES):
        for lane, items in enumerate(_draw_group(n_items, n_drawn, first // LANES, key)):
            for turn in range(n_drawn):
                drawn[first + lane, turn] = items[turn]
    return drawn[:n_clusterings]


def draw_features(n_features: int, fraction: float, n_clusterings: int, key: Key) -> Floats:
    """(n_features, n_groups * LANES) float32: 1 where the clustering sees the feature."""
    drawn = draw(n_features, max(1, round(fraction * n_features)), n_clusterings, key)
    return np.asarray(drawn.table() != NOT_DRAWN, np.float32)


@kernel
def first_drawn(ranked: Ints, ranks: Array, turns: Array, keys: Array) -> None:
    """In every clustering, find the centroid that comes first in one row's ranking.

    ranked: candidate rows, best first. ranks: their ranks shifted by TURN_BITS, equal for ties,
    so that the least `rank | turn` is the best centroid, and of equals the one drawn first.
    keys: (n_groups * LANES,) out, that least value. The walk ends once no lane can improve.
    """
    n_groups, n_items, _ = turns.shape
    for group in range(n_groups):
        best = splat(NOT_DRAWN)
        for place in range(len(ranked)):
            rank = splat(ranks[place])
            if place % 4 == 0 and not bits_less(rank, best):
                break
            key = rank | load(turns, (group * n_items + ranked[place]) * LANES)
            best = where_less(key, best, key, best)
        store(keys, group * LANES, best)


@kernel
def write_codes(keys: Array, codes: Ints, row: int) -> None:
    """Set one row's codes from the turns in the low bits of `keys`."""
    for clustering in range(len(codes)):
        key = keys[clustering]
        cell = np.int32(key & np.uint32((1 << TURN_BITS) - 1))
        codes[clustering, np.uint64(row)] = -1 if key == NOT_DRAWN else cell


@kernel
def _draw(turns: Array, start: int, stop: int, n_drawn: int, key: Key) -> None:
    for group in range(start, stop):
        turns[group] = NOT_DRAWN
        for lane, items in enumerate(_draw_group(turns.shape[1], n_drawn, group, key)):
            for turn in range(n_drawn):
                turns[np.uint64(group), items[turn], lane] = turn


@kernel
def _draw_group(n_items: int, n_drawn: int, group: int, key: Key) -> Array:
    """The first steps of a Fisher–Yates shuffle. Any order of the deck is as good a start."""
    deck, drawn = np.arange(n_items).astype(np.uint32), np.empty((LANES, n_drawn), np.uint32)
    for lane in range(LANES):
        stream = random_word(key, group * LANES + lane)
        for turn in range(n_drawn):
            place = np.uint64(turn) + random_below(stream, turn, n_items - turn)
            drawn[lane, turn] = item = deck[place]
            deck[place], deck[turn] = deck[turn], item
    return drawn
