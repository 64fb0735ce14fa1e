"""Cuts of a minimum spanning tree, as in HDBSCAN. They do not pull toward equal sizes."""

from typing import NamedTuple

import numpy as np

from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.numerics.jit import kernel
from mbne_core.search.views.indexed import IndexedView

CORES = {"single": 1, "density": 8}
"""An edge is as long as the way from either end to its neighbour of this rank, at least."""
DENSITY_AXES = 8
"""With more axes than this, cores are all alike, and `density` only repeats `single`."""


class Tree(NamedTuple):
    ends: Ints
    """(n_landmarks − 1, 2): the edges, in the order in which they are cut."""


def spanning_trees(indexed: IndexedView, cells: Ints, centres: Floats) -> dict[str, Tree]:
    """Over the edges to neighbours, and a few between the cells, which make the graph whole."""
    rows, squares = indexed.neighbours
    width = min(rows.shape[1], len(rows))
    members = np.unique(cells, return_index=True)[1]
    bridges, spans = _bridges(np.ascontiguousarray(centres, np.float32))
    own = np.flatnonzero(members[cells] != np.arange(len(cells)))
    inner = np.square(indexed.leading[own] - indexed.leading[members[cells[own]]]).sum(axis=1)
    n_near = min(width, 9)
    near = np.column_stack([np.repeat(np.arange(len(rows)), n_near), rows[:, :n_near].ravel()])
    ends = np.vstack([near, members[bridges], np.column_stack([own, members[cells[own]]])])
    lengths = np.concatenate([squares[:, :n_near].ravel(), spans, inner], dtype=np.float32)
    floor = np.float32(1e-12 + 1e-2 * np.median(squares[:, min(2, width - 1)]))
    trees = {}
    for name, rank in CORES.items():
        if rank > 1 and indexed.leading.shape[1] > DENSITY_AXES:
            continue
        cores = squares[:, min(rank, width - 1)] + floor
        reach = np.maximum(lengths, np.maximum(cores[ends[:, 0]], cores[ends[:, 1]]))
        # Of equal reach, the shorter edge goes first.
        order = np.argsort(reach + np.float32(1e-3) * lengths, kind="stable")
        edges, worth = _span(ends[order], np.log(reach[order]), len(rows), rank)
        trees[name] = Tree(edges[np.argsort(-worth, kind="stable")])
    return trees


def cut(tree: Tree, counts: Ints) -> Ints:
    return _components(tree.ends, counts)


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
def _span(ends: Ints, heights: Floats, n_nodes: int, rank: int) -> tuple[Ints, Floats]:
    """Kruskal's tree, and what cutting each edge is worth: the mass of its lesser side.

    A side's mass is the sum of how far below the edge its points joined it, less a few points,
    so that a stray point is no cluster however far out it lies.
    """
    parents, sizes, joined = np.arange(n_nodes), np.ones(n_nodes), np.zeros(n_nodes)
    edges, worth, n_edges = np.zeros((n_nodes - 1, 2), np.int64), np.zeros(n_nodes - 1), 0
    for edge in range(len(ends)):
        large, small = _root(parents, ends[edge, 0]), _root(parents, ends[edge, 1])
        if large == small:
            continue
        if sizes[large] < sizes[small]:
            large, small = small, large
        height = np.float64(heights[edge])
        for side in (large, small):
            if sizes[side] <= 3:  # Too few to be a cluster: they join only now.
                joined[side] = sizes[side] * height
        lifts = (height - joined[large] / sizes[large], height - joined[small] / sizes[small])
        masses = (lifts[0] * (sizes[large] - 3), lifts[1] * (sizes[small] - 3))
        worth[n_edges] = min(masses) + 1e-6 * height
        if rank == 1:  # The gap itself counts for more than the size.
            worth[n_edges] = min(lifts) * np.sqrt(max(sizes[small] - 3, 0)) + 1e-6 * height
        edges[n_edges, 0], edges[n_edges, 1], n_edges = ends[edge, 0], ends[edge, 1], n_edges + 1
        parents[small] = large
        sizes[large] += sizes[small]
        joined[large] += joined[small]
    return edges, worth


@kernel
def _components(ends: Ints, counts: Ints) -> Ints:
    """counts: rising. The parts that are left when the first count − 1 edges are cut."""
    n_nodes = len(ends) + 1
    partitions, parents, done = (
        np.empty((len(counts), n_nodes), np.int16),
        np.arange(n_nodes),
        len(ends),
    )
    for level in range(len(counts) - 1, -1, -1):
        while done >= max(counts[level], 1):
            done -= 1
            parents[_root(parents, ends[done, 0])] = _root(parents, ends[done, 1])
        numbers, n_parts = np.full(n_nodes, -1, np.int16), 0
        for node in range(n_nodes):
            root = _root(parents, node)
            if numbers[root] < 0:
                numbers[root], n_parts = n_parts, n_parts + 1
            partitions[level, node] = numbers[root]
    return partitions
