"""Over-cluster and merge: many small pieces, joined along the graph, follow any shape."""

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
from mbne_core.search.views.indexed import IndexedView

MOST_PIECES = 1000
LANDMARKS_PER_RESOLUTION = 150


@dataclass
class FromPieces:
    indexed: IndexedView

    def propose(self, counts: Ints) -> list[tuple[str, Ints]]:
        return [
            (name, move_locally(graph, cuts, self.indexed.resolution))
            for name, (graph, pieces, merges) in self._trees.items()
            for cuts in [cut_at(merges, counts[counts <= len(merges) + 1])[:, pieces]]
        ]

    @lazy
    def _trees(self) -> dict[str, tuple[Sparse, Ints, Ints]]:
        return {
            "chains": _join(self.indexed.tight_graph, RATIO),
            "communities": _join(self.indexed.graph, MODULARITY),
        }


def _join(graph: Sparse, rule: int) -> tuple[Sparse, Ints, Ints]:
    """The graph, the tightly knit piece of each landmark, and the pieces' merges."""
    pieces = fine_communities(graph, graph.shape[0] / LANDMARKS_PER_RESOLUTION)
    pieces = keep_largest(pieces, MOST_PIECES)
    between = weights_between(rows_of(graph), pieces)
    return graph, pieces, merge(between, between.sum(axis=1), rule)


@kernel
def weights_between(edges: Rows, pieces: Ints) -> Floats:
    between = np.zeros((pieces.max() + 1, pieces.max() + 1))
    for node, piece in enumerate(pieces):
        for edge in range(edges.starts[node], edges.starts[node + 1]):
            between[piece, pieces[edges.columns[edge]]] += edges.values[edge]
    return between
