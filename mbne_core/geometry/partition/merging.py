"""Joins pieces, two at a time, down to one: Ward's rule and three rules for graphs."""

import numpy as np

from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.numerics.jit import kernel

SHARE, RATIO, MODULARITY = range(3)
"""SHARE raises the sum of each cluster's inner weight over its volume. With inner products and
sizes, that is Ward's rule; with edges and degrees, the normalised cut. RATIO joins the two whose
weight is furthest above chance, and MODULARITY those whose weight exceeds it by most."""


def ward_merges(centres: Floats, sizes: Floats) -> Ints:
    """Ward's merges of whole clusters, as `Level` has them."""
    sums = (centres - np.average(centres, axis=0, weights=sizes)) * sizes[:, None].astype(float)
    return merge(sums @ sums.T, sizes.astype(float), SHARE)


@kernel
def merge(between: Floats, volumes: Floats, rule: int) -> Ints:
    """between: (n_pieces, n_pieces) float64 weights, overwritten. Returns (n_pieces − 1, 2).

    Each piece remembers its best partner, and looks again only when that one has changed.
    """
    n_pieces = len(between)
    volumes, total = np.maximum(volumes, 1e-9), max(volumes.sum(), 1e-9)
    inside, nodes = np.diag(between).copy(), np.arange(n_pieces)
    partners, gains = np.zeros(n_pieces, np.int64), np.full(n_pieces, np.inf)
    is_stale, trials = np.ones(n_pieces, np.bool_), np.empty(n_pieces)
    merges = np.empty((n_pieces - 1, 2), np.int32)
    for step in range(n_pieces - 1):
        kept = gains.argmax()
        while is_stale[kept]:
            own, volume, line = inside[kept], volumes[kept], between[kept]
            for other in range(n_pieces):
                if rule == SHARE:
                    gain = (own + inside[other] + 2 * line[other]) / (volume + volumes[other])
                    gain -= own / volume + inside[other] / volumes[other]
                elif rule == RATIO:
                    gain = (line[other] + 1e-9) / (volume * volumes[other])
                else:
                    gain = line[other] - volume * volumes[other] / total
                trials[other] = gain if nodes[other] >= 0 else -np.inf
            trials[kept] = -np.inf
            partners[kept] = trials.argmax()
            gains[kept], is_stale[kept] = trials[partners[kept]], False
            kept = gains.argmax()
        gone = partners[kept]
        merges[step, 0], merges[step, 1] = nodes[kept], nodes[gone]
        inside[kept] += inside[gone] + 2 * between[kept, gone]
        volumes[kept] += volumes[gone]
        for other in range(n_pieces):
            between[kept, other] += between[gone, other]
            between[other, kept] = between[kept, other]
            is_stale[other] |= partners[other] == kept or partners[other] == gone
        nodes[kept], nodes[gone] = n_pieces + step, -1
        gains[kept], gains[gone] = np.inf, -np.inf
    return merges


@kernel
def cut_at(merges: Ints, counts: Ints) -> Ints:
    """(n_counts, n_leaves) int16: the clusters at each count, or every leaf where it is higher."""
    n_leaves = len(merges) + 1
    labels, owners = np.empty((len(counts), n_leaves), np.int16), np.zeros(2 * n_leaves, np.int16)
    for level, count in enumerate(counts):
        for undone in range(n_leaves - 1):
            step = n_leaves - 2 - undone
            owner = owners[merges[step, 0]] = owners[n_leaves + step]
            owners[merges[step, 1]] = undone + 1 if undone + 1 < count else owner
        for leaf in range(n_leaves):
            labels[level, leaf] = owners[leaf]
    return labels
