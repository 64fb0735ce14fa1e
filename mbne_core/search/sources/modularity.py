"""A user's graph's connected communities of high modularity, and the fewer that they join into."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from mbne_core.geometry.neighbours.sparse import rows_of
from mbne_core.geometry.partition.communities import leiden
from mbne_core.geometry.partition.labels import compact, keep_largest, rand_index
from mbne_core.geometry.partition.merging import MODULARITY, cut_at, merge
from mbne_core.geometry.partition.quality import modularity, planted_resolution
from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Ints, Sparse
from mbne_core.numerics.randomness import Key, derive, sample_rows
from mbne_core.options import MAX_CLUSTERS
from mbne_core.search.sources import Proposals
from mbne_core.search.sources.pieces import weights_between

N_ROUNDS = 4
KEPT_MODULARITY = 0.98
"""Another resolution than 1 is taken only if it keeps this share of the modularity."""
COARSER = 0.7
PLATEAU = 0.95
"""The adjusted Rand index at which communities count as the same at two resolutions."""


@dataclass(frozen=True)
class Communities:
    labels: Ints
    """(n_nodes,)."""
    merges: Ints
    n_found: int
    """Above `MAX_CLUSTERS`, the smallest communities share one label."""
    resolution: float
    stability: float
    """As measured, by one more run on nine tenths of the nodes."""

    @classmethod
    def of(cls, graph: Sparse, key: Key) -> "Communities":
        labels, resolution = _best_resolution(graph, key)
        found = _connected(graph, labels)
        labels = keep_largest(found, MAX_CLUSTERS)
        between = weights_between(rows_of(graph), labels)
        merges = merge(between, between.sum(axis=1), MODULARITY)
        nodes = np.sort(sample_rows(len(found), round(0.9 * len(found)), derive(key, "nodes")))
        rest = graph[nodes][:, nodes]
        again = _connected(rest, leiden(rest, derive(key, "again"), 3, resolution))
        stability = float(np.clip(rand_index(found[nodes], again), 0, 1))
        return cls(labels, merges, int(found.max()) + 1, resolution, stability)

    @property
    def n_clusters(self) -> int:
        return len(self.merges) + 1


@dataclass(frozen=True)
class FromCommunities:
    communities: Communities
    landmarks: Ints

    def propose(self, n_clusters: Ints) -> Proposals:
        whole = self.communities
        cuts = cut_at(whole.merges, n_clusters[n_clusters <= whole.n_clusters])
        return [("communities", cuts[:, whole.labels[self.landmarks]])]


def _best_resolution(graph: Sparse, key: Key) -> tuple[Ints, float]:
    """Many partitions have nearly the highest modularity, and this picks among them.

    In a large graph, modularity joins small communities however clear they are. Those show at the
    resolution that fits the first answer, and stay the same at a higher one. Without such a
    plateau, the coarser partition is nearer to the groups that people name.
    """
    first = leiden(graph, key, N_ROUNDS)
    enough, fitted = KEPT_MODULARITY * modularity(graph, first), planted_resolution(graph, first)
    finer, coarser = threads.both(
        lambda: leiden(graph, derive(key, "finer"), 2, fitted),
        lambda: leiden(graph, derive(key, "coarser"), 2, COARSER, start=first),
    )
    if fitted > 1 and modularity(graph, finer) >= enough:
        higher = leiden(graph, derive(key, "higher"), 2, 1.5 * fitted)
        if rand_index(finer, higher) >= PLATEAU:
            return finer, fitted
    return (coarser, COARSER) if modularity(graph, coarser) >= enough else (first, 1.0)


def _connected(graph: Sparse, labels: Ints) -> Ints:
    """Each community's connected parts, except that the nodes without any edge stay together."""
    edges = sparse.coo_array(graph)
    is_inside = labels[edges.row] == labels[edges.col]
    inside = sparse.coo_array(
        (edges.data[is_inside], (edges.row[is_inside], edges.col[is_inside])), graph.shape
    )
    parts = connected_components(inside, directed=False)[1]
    return compact(np.where(np.diff(graph.indptr) > 0, parts + 1, 0))
