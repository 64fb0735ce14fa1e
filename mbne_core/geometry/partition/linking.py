"""Builds a hierarchy that passes through a given partition."""

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import cdist

from mbne_core.geometry.partition.cutting import nearest_in
from mbne_core.geometry.partition.hierarchy import Level
from mbne_core.geometry.partition.labels import centroids
from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.numerics.randomness import Key, generator
from mbne_core.options import MAX_CLUSTERS, Final

MAX_LEAVES = 2 * MAX_CLUSTERS


def link(embedding: Floats, labels: Ints, final: Final, key: Key) -> Level:
    """Linkage within each cluster, and Ward's between them. Many rows share sampled leaves."""
    sizes = np.bincount(labels)
    clusters = np.split(np.argsort(labels, kind="stable"), np.cumsum(sizes)[:-1])
    share = min(1, MAX_LEAVES / len(labels))
    n_leaves = np.ceil(sizes * share).astype(int)
    firsts = np.cumsum(n_leaves) - n_leaves
    leaves = np.empty(len(labels), np.int32)

    def link_cluster(cluster: int) -> Floats:
        members, points = clusters[cluster], embedding[clusters[cluster]]
        sample = generator(key, cluster).permutation(len(members))[: n_leaves[cluster]]
        leaves[members] = firsts[cluster] + nearest_in(sample, points)
        if len(sample) == 1:
            return np.empty((0, 4))
        return np.asarray(linkage(points[sample], "average" if final == "average" else "ward"))

    trees = threads.each(link_cluster, range(len(sizes)))
    merges, roots = _interleave(trees, firsts, n_leaves.sum())
    above = _ward(centroids(embedding, labels), sizes, roots, n_leaves.sum() + len(merges))
    return Level(leaves, np.concatenate([merges, above]).astype(np.int32))


def _interleave(trees: list[Floats], firsts: Ints, n_leaves: int) -> tuple[Ints, Ints]:
    """All trees' merges by height, under one numbering of the nodes, and each tree's root."""
    heights = np.concatenate([tree[:, 2] for tree in trees])
    turns = np.argsort(np.argsort(heights, kind="stable"))
    merges, roots, done = np.empty((len(turns), 2), int), [], 0
    for tree, first in zip(trees, firsts, strict=True):
        own_turns = turns[done : done + len(tree)]
        nodes = np.append(first + np.arange(len(tree) + 1), n_leaves + own_turns)
        merges[own_turns] = nodes[tree[:, :2].astype(int)]
        roots.append(nodes[-1])
        done += len(tree)
    return merges, np.array(roots)


def _ward(centres: Floats, sizes: Ints, nodes: Ints, next_node: int) -> Ints:
    """Ward's merges of whole clusters, which SciPy cannot start from."""
    weights = sizes.astype(float)
    costs = cdist(centres, centres, "sqeuclidean") / np.add.outer(1 / weights, 1 / weights)
    np.fill_diagonal(costs, np.inf)
    merges = np.empty((len(nodes) - 1, 2), int)
    for step in range(len(merges)):
        kept, gone = divmod(int(costs.argmin()), len(costs))
        merges[step], nodes[kept] = nodes[[kept, gone]], next_node + step
        joined = (
            (weights[kept] + weights) * costs[kept]
            + (weights[gone] + weights) * costs[gone]
            - weights * costs[kept, gone]
        ) / (weights[kept] + weights[gone] + weights)
        weights[kept] += weights[gone]
        costs[kept] = costs[:, kept] = joined
        costs[gone] = costs[:, gone] = np.inf
    return merges
