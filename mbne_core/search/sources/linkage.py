"""Single linkage: cuts of a minimum spanning tree. They do not pull toward equal sizes."""

from typing import NamedTuple

import numpy as np

from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.numerics.jit import kernel
from mbne_core.search.views.view import View

N_NEAR = 9
STRAYS = 3
"""So few points are no cluster to single linkage, however far out they lie."""


class Tree(NamedTuple):
    ends: Ints
    """(n_landmarks − 1, 2): the edges, in the order in which they are cut."""
    squared_lengths: Floats
    """Of the same edges, rising."""


def spanning_tree(view: View, pieces: Ints, centres: Floats) -> Tree:
    """Over the edges to neighbours, and a few within and between `pieces` to make it whole."""
    rows, squares = view.neighbours
    n_landmarks, width = len(rows), min(rows.shape[1], len(rows))
    n_near = min(width, N_NEAR)
    near = np.column_stack([np.repeat(np.arange(n_landmarks), n_near), rows[:, :n_near].ravel()])
    hubs = np.unique(pieces, return_index=True)[1]
    bridges, spans = _bridges(np.ascontiguousarray(centres, np.float32))
    members = np.flatnonzero(hubs[pieces] != np.arange(n_landmarks))
    spokes = np.column_stack([members, hubs[pieces[members]]])
    radii = np.square(view.leading[members] - view.leading[spokes[:, 1]]).sum(axis=1)
    ends = np.vstack([near, hubs[bridges], spokes])
    lengths = np.concatenate([squares[:, :n_near].ravel(), spans, radii], dtype=np.float32)
    # No edge counts as shorter than this, or than that from either end to its nearest.
    floor = np.float32(1e-12 + 1e-2 * np.median(squares[:, min(2, width - 1)]))
    cores = squares[:, min(1, width - 1)] + floor
    reach = np.maximum(lengths, np.maximum(cores[ends[:, 0]], cores[ends[:, 1]]))
    order = np.argsort(reach + np.float32(1e-3) * lengths, kind="stable")
    kept, worth = _span(ends[order], np.log(reach[order]), n_landmarks)
    return Tree(ends[order[kept[np.argsort(-worth, kind="stable")]]], reach[order[kept]])


def cut(tree: Tree, n_clusters: Ints) -> Ints:
    return _components(tree.ends, n_clusters)


@kernel
def _bridges(points: Floats) -> tuple[Ints, Floats]:
    """Prim's tree of a few points, and its squared lengths."""
    products = points @ points.T
    ends, spans = np.zeros((len(points) - 1, 2), np.int64), np.zeros(len(points) - 1, np.float32)
    least, sources = np.full(len(points), 1e30, np.float32), np.zeros(len(points), np.int64)
    last = 0
    for step in range(len(ends)):
        least[last] = np.inf
        for other in range(len(points)):
            span = products[last, last] + products[other, other] - 2 * products[last, other]
            if span < least[other] < np.inf:
                least[other], sources[other] = span, last
        last = int(least.argmin())
        ends[step, 0], ends[step, 1], spans[step] = sources[last], last, max(least[last], 0)
    return ends, spans


@kernel
def _root(parents: Ints, node: int) -> int:
    while parents[node] != node:
        parents[node] = parents[parents[node]]
        node = parents[node]
    return node


@kernel
def _span(ends: Ints, heights: Floats, n_nodes: int) -> tuple[Ints, Floats]:
    """Kruskal's tree, as places in `ends`, and what cutting each of its edges is worth.

    That is the gap between the edge and the mean height at which a side's points joined it, times
    the root of the smaller side's size.
    """
    parents, sizes, joined = np.arange(n_nodes), np.ones(n_nodes), np.zeros(n_nodes)
    kept, worth, n_kept = np.zeros(n_nodes - 1, np.int64), np.zeros(n_nodes - 1), 0
    for edge in range(len(ends)):
        large, small = _root(parents, ends[edge, 0]), _root(parents, ends[edge, 1])
        if large == small:
            continue
        if sizes[large] < sizes[small]:
            large, small = small, large
        height = np.float64(heights[edge])
        for side in (large, small):
            if sizes[side] <= STRAYS:
                joined[side] = sizes[side] * height
        gap = height - max(joined[large] / sizes[large], joined[small] / sizes[small])
        kept[n_kept] = edge
        worth[n_kept] = gap * np.sqrt(max(sizes[small] - STRAYS, 0)) + 1e-6 * height
        n_kept += 1
        parents[small] = large
        sizes[large] += sizes[small]
        joined[large] += joined[small]
    return kept, worth


@kernel
def _components(ends: Ints, n_clusters: Ints) -> Ints:
    """n_clusters: rising. The parts that are left when the first n_clusters − 1 edges are cut."""
    n_nodes = len(ends) + 1
    partitions, parents, done = (
        np.empty((len(n_clusters), n_nodes), np.int16),
        np.arange(n_nodes),
        len(ends),
    )
    for level in range(len(n_clusters) - 1, -1, -1):
        while done >= max(n_clusters[level], 1):
            done -= 1
            parents[_root(parents, ends[done, 0])] = _root(parents, ends[done, 1])
        numbers, n_parts = np.full(n_nodes, -1, np.int16), 0
        for node in range(n_nodes):
            root = _root(parents, node)
            if numbers[root] < 0:
                numbers[root], n_parts = n_parts, n_parts + 1
            partitions[level, node] = numbers[root]
    return partitions
