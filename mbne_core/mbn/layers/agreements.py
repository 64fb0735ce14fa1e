"""The similarity of two rows above the bottom layer: in how many clusterings their codes agree.

The paper builds the n × n matrix of these counts. Here each row's counts are made, used and
dropped, so memory stays linear in the rows.
"""

from typing import NamedTuple

import numpy as np

from mbne_core.mbn.layers.draws import TURN_BITS
from mbne_core.mbn.layers.layer import Layer
from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Array, Ints
from mbne_core.numerics.jit import kernel
from mbne_core.numerics.simd import LANES, load, store

BATCH = 2048


class Index(NamedTuple):
    """The members of every cell."""

    n_rows: int
    starts: Array
    """(n_clusterings, n_centroids + 1): where each cell begins in `members`."""
    members: Array
    """(n_clusterings, n_rows + LANES): rows, by cell."""
    max_members: int
    """Members of one cell that are counted. Bounds the cost of a hub with a huge cell."""


class Tally(NamedTuple):
    """One thread's scratch space."""

    counts: Array
    batch: Array
    seen: Array
    histogram: Array
    ranked: Array
    ranks: Array


def index_codes(layer: Layer, max_members: int | None = None) -> Index:
    codes, (n_clusterings, n_rows) = layer.codes, layer.codes.shape
    starts = np.zeros((n_clusterings, layer.n_centroids + 1), np.uint32)
    members = np.empty((n_clusterings, n_rows + LANES), np.uint32)
    threads.in_blocks(
        lambda a, b: _list_members(codes[a:b], starts[a:b], members[a:b]),
        n_clusterings,
        max(4, 200_000 // n_rows),
    )
    return Index(n_rows, starts, members, max_members or n_rows)


@kernel
def new_tally(index: Index, n_clusterings: int) -> Tally:
    size = index.n_rows + 1
    return Tally(
        np.zeros(size, np.uint16),
        np.empty(BATCH + index.max_members + LANES, np.uint32),
        np.empty(size, np.uint32),
        np.empty(n_clusterings + 1, np.uint32),
        np.empty(size, np.uint32),
        np.empty(size, np.uint32),
    )


@kernel
def rank_by_agreement(code: Ints, index: Index, tally: Tally) -> tuple[Ints, Array]:
    """The indexed rows that agree with `code` anywhere, most agreements first, and their ranks.

    code: (n_clusterings,). A rank is the number of disagreements, shifted by TURN_BITS. The
    results are views of `tally`, valid until its next use.
    """
    n_seen = _count_members(code, index, tally)
    counts, histogram, most = tally.counts, tally.histogram, np.uint32(len(code))
    histogram[:] = 0
    for row in tally.seen[:n_seen]:
        histogram[np.uint32(most - counts[row] + 1)] += 1
    total = np.uint32(0)
    for slot in range(len(histogram)):
        total += histogram[slot]
        histogram[slot] = total
    for row in tally.seen[:n_seen]:
        rank = np.uint32(most - counts[row])
        place = histogram[rank]
        histogram[rank] += 1
        tally.ranked[place], tally.ranks[place] = row, rank << TURN_BITS
        counts[row] = 0
    return tally.ranked[:n_seen], tally.ranks[:n_seen]


@kernel
def _count_members(code: Ints, index: Index, tally: Tally) -> int:
    """Cells differ in length, and a loop over each would mispredict its end every time. So they
    are first copied into one batch, a whole vector at a time."""
    counts, seen, batch = tally.counts, tally.seen, tally.batch
    starts, members = index.starts, index.members
    n_seen, n_batched = np.uint64(0), 0
    for clustering in range(len(code)):
        if code[clustering] >= 0:
            cell = np.uint32(code[clustering])
            start = np.int64(starts[clustering, cell])
            size = min(starts[clustering, np.uint32(cell + 1)] - start, index.max_members)
            start += clustering * members.shape[1]
            store(batch, n_batched, load(members, start))
            for done in range(LANES, size, LANES):
                store(batch, n_batched + done, load(members, start + done))
            n_batched += size
        if n_batched > BATCH or clustering == len(code) - 1:
            for place in range(n_batched):
                row = batch[place]
                seen[n_seen] = row
                n_seen += np.uint64(counts[row] == 0)
                counts[row] += 1
            n_batched = 0
    return int(np.int64(n_seen))


@kernel
def _list_members(codes: Ints, starts: Array, members: Array) -> None:
    for clustering in range(len(codes)):
        code, start = codes[clustering], starts[clustering]
        for cell in code:
            if cell >= 0:
                start[np.uint32(cell)] += 1
        total = np.uint32(0)
        for cell in range(len(start)):
            total += start[cell]
            start[cell] = total
        for row in range(len(code) - 1, -1, -1):
            if code[row] >= 0:
                cell = np.uint32(code[row])
                start[cell] -= 1
                members[clustering, start[cell]] = row
