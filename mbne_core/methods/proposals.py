"""The partitions of the landmarks that `auto` chooses among."""

from dataclasses import dataclass

import numpy as np

from mbne_core.arrays import Floats, Ints
from mbne_core.compute.kmeans import kmeans
from mbne_core.compute.randomness import Key
from mbne_core.methods.referee import Referee
from mbne_core.network.climbing import Network
from mbne_core.network.embedding import embed
from mbne_core.partition.cutting import cut_as_planned, directions, fill_up
from mbne_core.partition.mixture import fit_mixture
from mbne_core.partition.refining import join_pieces, move_nodes
from mbne_core.partition.spreading import smooth
from mbne_core.plan import Plan
from mbne_core.space.space import Space

FEW_CLUSTERS = 40
"""Mixtures and joined pieces cost the square or cube of the clusters, so they stop here."""
HANDICAP = float(np.log(2.5))
"""Joined pieces are fitted to the very graph that judges them, so they must win by this much."""


@dataclass(frozen=True)
class Proposal:
    source: str
    labels: Ints
    cost: float


@dataclass(frozen=True)
class Proposer:
    """Makes the proposals, each with exactly `n_clusters` clusters, and has them judged."""

    referee: Referee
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
        if self.n_clusters <= FEW_CLUSTERS and not self.referee.by_modularity:
            graph, n_pieces = self.referee.tight_graph, min(3 * self.n_clusters + 6, len(top))
            pieces = move_nodes(graph, kmeans(np.hstack([top, below]), n_pieces, self.key), "cut")
            joined = join_pieces(graph, pieces, self.n_clusters, "cut")
            proposals.append(self._judged("joined pieces", joined, top, HANDICAP))
        return proposals

    def from_points(self, space: Space, landmarks: Ints) -> list[Proposal]:
        """Random centroids pull toward equal sizes; these two do not."""
        if space.cells is None:
            return []
        points, outline = space.points[landmarks], space.outline[landmarks]
        labels = kmeans(points, self.n_clusters, self.key, max(2, 60 // self.n_clusters))
        labels = fill_up(labels, outline, self.n_clusters)
        proposals = [self._judged("k-means", labels, outline)]
        if self.n_clusters <= FEW_CLUSTERS:
            proposals.append(self._judged("mixture", fit_mixture(outline, labels), outline))
        return proposals

    def _from_embedding(self, source: str, embedding: Floats) -> Proposal:
        labels = cut_as_planned(embedding, self.n_clusters, self.plan, self.key)
        return self._judged(source, labels, embedding)

    def _judged(self, source: str, labels: Ints, points: Floats, handicap: float = 0) -> Proposal:
        smoothed = smooth(labels, self.referee.graph)
        if len(np.unique(smoothed)) < self.n_clusters:
            smoothed = fill_up(labels, points, self.n_clusters)
        return Proposal(source, smoothed, self.referee.cost(smoothed) + handicap)
