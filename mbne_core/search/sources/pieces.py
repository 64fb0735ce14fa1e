"""Over-cluster and merge: small communities of the neighbour graph, merged, follow any shape."""

from dataclasses import dataclass

import numpy as np

from mbne_core.geometry.neighbours.sparse import Rows, rows_of
from mbne_core.geometry.partition.communities import fine_communities
from mbne_core.geometry.partition.labels import keep_largest
from mbne_core.geometry.partition.local_moves import move_locally
from mbne_core.geometry.partition.merging import MODULARITY, RATIO, cut_at, merge
from mbne_core.numerics.arrays import Floats, Ints, Sparse
from mbne_core.numerics.jit import kernel
from mbne_core.numerics.threads import lazy
from mbne_core.search.sources import Proposals
from mbne_core.search.views.view import View

MOST_PIECES = 1200
LANDMARKS_PER_RESOLUTION = 150


@dataclass(frozen=True)
class MergedPieces:
    graph: Sparse
    pieces: Ints
    """(n_landmarks,): the small community of each."""
    merges: Ints

    @classmethod
    def of(cls, graph: Sparse, rule: int) -> "MergedPieces":
        pieces = fine_communities(graph, graph.shape[0] / LANDMARKS_PER_RESOLUTION)
        pieces = keep_largest(pieces, MOST_PIECES)
        between = weights_between(rows_of(graph), pieces)
        return cls(graph, pieces, merge(between, between.sum(axis=1), rule))

    def cut(self, n_clusters: Ints, resolution: float) -> Ints:
        cuts = cut_at(self.merges, n_clusters[n_clusters <= len(self.merges) + 1])
        return move_locally(self.graph, cuts[:, self.pieces], resolution)


@dataclass
class FromPieces:
    view: View

    def propose(self, n_clusters: Ints) -> Proposals:
        resolution = self.view.resolution
        return [(name, tree.cut(n_clusters, resolution)) for name, tree in self._trees.items()]

    @lazy
    def _trees(self) -> dict[str, MergedPieces]:
        return {
            "chains": MergedPieces.of(self.view.tight_graph, RATIO),
            "communities": MergedPieces.of(self.view.graph, MODULARITY),
        }


@kernel
def weights_between(edges: Rows, pieces: Ints) -> Floats:
    between = np.zeros((pieces.max() + 1, pieces.max() + 1))
    for node, piece in enumerate(pieces):
        for edge in range(edges.starts[node], edges.starts[node + 1]):
            between[piece, pieces[edges.columns[edge]]] += edges.values[edge]
    return between
