"""Improves a partition of a graph, by moving single nodes or by joining whole clusters.

Both raise the sum of the clusters' worth: for the normalised cut, the share of a cluster's weight
that stays inside it; for modularity, its inner weight less what chance would give it.
"""

from typing import Literal

import numpy as np

from mbne_core.geometry.neighbours.graphs import pool
from mbne_core.geometry.neighbours.sparse import Rows, rows_of
from mbne_core.geometry.partition.hierarchy import cut_merges
from mbne_core.geometry.partition.labels import compact
from mbne_core.geometry.partition.quality import volumes_of
from mbne_core.numerics.arrays import Floats, Ints, Sparse
from mbne_core.numerics.jit import kernel

Goal = Literal["cut", "modularity"]


def move_nodes(graph: Sparse, labels: Ints, goal: Goal) -> Ints:
    """Move nodes to neighbouring clusters while that helps. No cluster is emptied."""
    labels = compact(labels)
    inside, volumes = volumes_of(graph, labels)
    _move(rows_of(graph), labels, inside, volumes, volumes.sum() * (goal == "modularity"))
    return labels


def merge_order(graph: Sparse, pieces: Ints, goal: Goal) -> tuple[Ints, Floats]:
    """Join the pieces greedily down to one: the merges, as in `Level`, and what each gains."""
    between = pool(graph, pieces, int(pieces.max()) + 1).toarray().astype(float)
    return _merge(between, between.sum() * (goal == "modularity"))


def join_pieces(graph: Sparse, pieces: Ints, n_clusters: int, goal: Goal) -> Ints:
    """At most `n_clusters` clusters, made of whole pieces."""
    merges, _ = merge_order(graph, pieces, goal)
    return cut_merges(merges, min(n_clusters, len(merges) + 1))[pieces]


@kernel
def _worth(inside: float, volume: float, total: float) -> float:
    """Under modularity if `total`, the weight of the whole graph, is given."""
    if total:
        return (inside - volume * volume / total) / total
    return inside / volume if volume > 1e-9 else 0.0


@kernel
def _move(edges: Rows, labels: Ints, inside: Floats, volumes: Floats, total: float) -> None:
    sizes, ties = np.bincount(labels), np.zeros(len(inside))
    for _ in range(20):
        n_moved = 0
        for node, home in enumerate(labels):
            if sizes[home] == 1:
                continue
            places, degree, loop = range(edges.starts[node], edges.starts[node + 1]), 0.0, 0.0
            for place in places:
                degree += edges.values[place]
                if edges.columns[place] == node:
                    loop += edges.values[place]
                else:
                    ties[labels[edges.columns[place]]] += edges.values[place]
            lost = 2 * ties[home] + loop
            loss = _worth(inside[home], volumes[home], total) - _worth(
                inside[home] - lost, volumes[home] - degree, total
            )
            best, most, won = home, loss + 1e-12, 0.0
            for place in places:
                other = labels[edges.columns[place]]
                if other != home and ties[other] > 0:
                    added = 2 * ties[other] + loop
                    gain = _worth(inside[other] + added, volumes[other] + degree, total) - _worth(
                        inside[other], volumes[other], total
                    )
                    if gain > most:
                        best, most, won = other, gain, added
                ties[other] = 0
            if best != home:
                inside[home], inside[best] = inside[home] - lost, inside[best] + won
                volumes[home], volumes[best] = volumes[home] - degree, volumes[best] + degree
                sizes[home], sizes[best] = sizes[home] - 1, sizes[best] + 1
                labels[node], n_moved = best, n_moved + 1
        if not n_moved:
            return


@kernel
def _merge(between: Floats, total: float) -> tuple[Ints, Floats]:
    n_pieces = len(between)
    volumes, nodes = between.sum(axis=1), np.arange(n_pieces)
    merges, gains = np.empty((n_pieces - 1, 2), np.int64), np.empty(n_pieces - 1)
    inside, worth = np.empty(n_pieces), np.empty(n_pieces)
    for step in range(n_pieces - 1):
        last = n_pieces - 1 - step
        for piece in range(last + 1):
            inside[piece] = between[piece, piece]
            worth[piece] = _worth(inside[piece], volumes[piece], total)
        kept, gone, most = 0, 1, -np.inf
        for second in range(last + 1):
            for first in range(second):
                joined = inside[first] + inside[second] + 2 * between[second, first]
                gain = _worth(joined, volumes[first] + volumes[second], total)
                if gain - worth[first] - worth[second] > most:
                    kept, gone, most = first, second, gain - worth[first] - worth[second]
        merges[step, 0], merges[step, 1], gains[step] = nodes[kept], nodes[gone], most
        # The last piece fills the gap, so that the live pieces stay a leading block.
        for other in range(last + 1):
            between[kept, other] += between[gone, other]
            between[gone, other] = between[last, other]
        for other in range(last + 1):
            between[other, kept] += between[other, gone]
            between[other, gone] = between[other, last]
        volumes[kept], nodes[kept] = volumes[kept] + volumes[gone], n_pieces + step
        volumes[gone], nodes[gone] = volumes[last], nodes[last]
    return merges, gains
