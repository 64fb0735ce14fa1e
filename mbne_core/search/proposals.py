"""The partitions of the landmarks that `auto` chooses among."""

from dataclasses import dataclass

import numpy as np

from mbne_core.geometry.neighbours.graphs import pool
from mbne_core.geometry.partition.cutting import directions, fill_up
from mbne_core.geometry.partition.mixture import fit_mixture
from mbne_core.geometry.partition.propagation import smooth
from mbne_core.geometry.partition.quality import cut_cost, modularity
from mbne_core.geometry.partition.refining import join_pieces, move_nodes
from mbne_core.geometry.space import Space
from mbne_core.mbn.embedding import cut_as_planned, embed
from mbne_core.mbn.network import Network
from mbne_core.mbn.plan import Plan
from mbne_core.numerics.arrays import Floats, Ints, Sparse
from mbne_core.numerics.kmeans import kmeans
from mbne_core.numerics.randomness import Key

FEW_CLUSTERS = 40
"""Mixtures and joined pieces cost the square or cube of the clusters, so they stop here."""
PENALTY = float(np.log(2.5))
"""Joined pieces are fitted to the very graph that judges them, so they must win by this much."""


@dataclass(frozen=True)
class Scorer:
    graph: Sparse
    tight_graph: Sparse
    by_modularity: bool

    @classmethod
    def of(cls, space: Space, shared: Network) -> "Scorer":
        graphs, n_landmarks = [space.graph, space.tight_graph], len(shared.landmarks)
        if n_landmarks < len(space):
            graphs = [pool(graph, shared.nearest_landmarks, n_landmarks) for graph in graphs]
        return cls(graphs[0], graphs[1], space.is_graph)

    def cost(self, labels: Ints) -> float:
        if self.by_modularity:
            return -modularity(self.graph, labels)
        return cut_cost(self.tight_graph, labels)


@dataclass(frozen=True)
class Proposal:
    source: str
    labels: Ints
    cost: float


@dataclass(frozen=True)
class Proposer:
    """Makes the proposals, each with exactly `n_clusters` clusters, and has them judged."""

    scorer: Scorer
    n_clusters: int
    plan: Plan
    key: Key

    def from_model(self, network: Network, wide: Network) -> list[Proposal]:
        """The top layer as in the paper; a wide layer, which small clusters survive; and many
        pieces of both joined along the graph, which follows any shape."""
        top = embed([network], self.n_clusters, self.key, 3)
        below = top if wide is network else embed([wide], self.n_clusters, self.key, 3)
        proposals = [
            self._from_embedding("top layer", top),
            self._from_embedding("wide layer", directions(below)),
        ]
        if self.n_clusters <= FEW_CLUSTERS and not self.scorer.by_modularity:
            graph, n_pieces = self.scorer.tight_graph, min(3 * self.n_clusters + 6, len(top))
            pieces = move_nodes(graph, kmeans(np.hstack([top, below]), n_pieces, self.key), "cut")
            joined = join_pieces(graph, pieces, self.n_clusters, "cut")
            proposals.append(self._judged("joined pieces", joined, top, PENALTY))
        return proposals

    def from_points(self, space: Space, landmarks: Ints) -> list[Proposal]:
        """Random centroids pull toward equal sizes; these two do not."""
        if space.leading is None:
            return []
        points, leading = space.points[landmarks], space.leading[landmarks]
        labels = kmeans(points, self.n_clusters, self.key, max(2, 60 // self.n_clusters))
        labels = fill_up(labels, leading, self.n_clusters)
        proposals = [self._judged("k-means", labels, leading)]
        if self.n_clusters <= FEW_CLUSTERS:
            proposals.append(self._judged("mixture", fit_mixture(leading, labels), leading))
        return proposals

    def _from_embedding(self, source: str, embedding: Floats) -> Proposal:
        labels = cut_as_planned(embedding, self.n_clusters, self.plan, self.key)
        return self._judged(source, labels, embedding)

    def _judged(self, source: str, labels: Ints, points: Floats, penalty: float = 0) -> Proposal:
        smoothed = smooth(labels, self.scorer.graph)
        if len(np.unique(smoothed)) < self.n_clusters:
            smoothed = fill_up(labels, points, self.n_clusters)
        return Proposal(source, smoothed, self.scorer.cost(smoothed) + penalty)
