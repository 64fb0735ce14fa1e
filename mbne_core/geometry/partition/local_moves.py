"""Mends the borders of partitions: each node goes to the cluster that it is most tied to."""

import numpy as np

from mbne_core.geometry.neighbours.sparse import Rows, rows_of
from mbne_core.numerics.arrays import Floats, Ints, Sparse
from mbne_core.numerics.jit import kernel, lowest_bit
from mbne_core.numerics.simd import LANES, bits_less, load, splat

MOST_RESOLUTION = 2.0
MOST_SWEEPS = 5
ROUNDING = np.float32(1e-4)
"""Of a node's degree: a tie or a gain below this is what `float32` sums left behind."""


def move_locally(graph: Sparse, partitions: Ints, resolution: float) -> Ints:
    """Each row of `partitions`, after moves that raise modularity. No cluster is emptied.

    Resolution 0 takes that of the planted partition which fits the labels (Newman, 2016): near 0
    where the cut is clean, and high enough where it is not that no cluster swallows the rest.
    """
    labels = np.array(partitions, np.int32, order="C")
    degrees, loops = graph.sum(axis=1).astype(np.float32), graph.diagonal().astype(np.float32)
    _move_in_each(rows_of(graph), degrees, loops, labels, float(resolution))
    return labels.astype(partitions.dtype)


@kernel
def _move_in_each(
    edges: Rows, degrees: Floats, loops: Floats, labels: Ints, resolution: float
) -> None:
    for place in range(len(labels)):
        _move_nodes(edges, degrees, loops, labels[place], resolution)


@kernel
def _move_nodes(
    edges: Rows, degrees: Floats, loops: Floats, labels: Ints, resolution: float
) -> None:
    """Every node's ties to every cluster are kept up to date, so a look at a node is one vector."""
    n_nodes, width = len(labels), (labels.max() // LANES + 1) * LANES
    ties = np.zeros((n_nodes, width), np.float32)
    sizes, volumes = np.zeros(width, np.int32), np.zeros(width, np.float32)
    for node in range(n_nodes):
        label = np.uint32(labels[node])
        for edge in range(np.uint64(edges.starts[node]), np.uint64(edges.starts[node + 1])):
            ties[np.uint32(edges.columns[edge]), label] += edges.values[edge]
        sizes[label], volumes[label] = sizes[label] + 1, volumes[label] + degrees[node]
    total, cut, is_due = max(float(volumes.sum()), 1e-30), 0.0, np.empty(n_nodes, np.bool_)
    for node in range(n_nodes):
        apart = degrees[node] - ties[node, np.uint32(labels[node])]
        cut, is_due[node] = cut + float(apart) / total, apart > ROUNDING * degrees[node]
    penalty = np.float32((resolution if resolution else _fitted(volumes / total, cut)) / total)
    for _ in range(MOST_SWEEPS):
        for node in range(n_nodes):
            if not is_due[node]:
                continue
            is_due[node], degree, home = False, degrees[node], np.uint32(labels[node])
            pull, least, best = penalty * degree, ROUNDING * degree, home
            gain = ties[node, home] - loops[node] - pull * (volumes[home] - degree) + least
            for first in range(0, width, LANES):
                own = load(ties, node * width + first)
                bits = bits_less(splat(gain), own - splat(pull) * load(volumes, first))
                bits &= bits_less(splat(least), own)
                while bits:
                    other = np.uint32(np.uint64(first) + lowest_bit(bits))
                    bits &= bits - np.uint64(1)
                    if other != home and ties[node, other] - pull * volumes[other] > gain:
                        best, gain = other, ties[node, other] - pull * volumes[other]
            if best == home or sizes[home] == 1:
                continue
            labels[node], sizes[home], sizes[best] = best, sizes[home] - 1, sizes[best] + 1
            volumes[home], volumes[best] = volumes[home] - degree, volumes[best] + degree
            for edge in range(np.uint64(edges.starts[node]), np.uint64(edges.starts[node + 1])):
                other = np.uint32(edges.columns[edge])
                ties[other, home] -= edges.values[edge]
                ties[other, best] += edges.values[edge]
                is_due[other] = True


@kernel
def _fitted(shares: Floats, cut: float) -> float:
    chance = min(max(float((shares * shares).sum()), 1e-6), 1 - 1e-6)
    outer = min(max(cut / (1 - chance), 1e-6), 0.999)
    inner = (1 - outer * (1 - chance)) / chance
    return float(min((inner - outer) / np.log(inner / outer), MOST_RESOLUTION))
