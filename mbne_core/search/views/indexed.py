"""A view's landmarks with their neighbours, which is all that a source of candidates sees."""

from dataclasses import dataclass

import numpy as np

from mbne_core.geometry.neighbours import dense
from mbne_core.geometry.neighbours.graphs import TIGHT, neighbour_graph
from mbne_core.geometry.neighbours.ranking import Neighbours
from mbne_core.geometry.partition.local_moves import move_locally
from mbne_core.numerics.arrays import Floats, Ints, Sparse
from mbne_core.search.views.recipes import View

N_NEIGHBOURS = 16
N_PROBES = 48
"""Silhouettes are taken at this many landmarks."""


@dataclass(frozen=True, eq=False)
class IndexedView:
    view: View
    leading: Floats
    """The points along their principal axes, centred, with a total variance of 1."""
    neighbours: Neighbours
    graph: Sparse
    """Symmetric weights between the landmarks."""
    tight_graph: Sparse
    """The same, with nearly all the weight on the nearest three: it sees narrow gaps."""
    resolution: float = 0
    """How much a node shuns a large cluster when it follows its edges: 1 in a user's graph."""

    def move_locally(self, partitions: Ints) -> Ints:
        return move_locally(self.graph, partitions, self.resolution)

    def defer_to_edges(self, partitions: Ints) -> Ints:
        """Where the points only sketch a graph, its edges have the last word on their models."""
        return self.move_locally(partitions) if self.resolution else partitions


def index_view(
    view: View, graphs: tuple[Sparse, Sparse] | None = None, resolution: float = 0
) -> IndexedView:
    """graphs: a graph and a tight one that know more than the landmarks' own neighbours do."""
    centred = view.points - view.points.mean(axis=0, dtype=float)
    variances, axes = np.linalg.eigh(centred.T @ centred / len(centred))
    leading = centred @ (axes[:, ::-1] / np.sqrt(max(variances.sum(), 1e-300)))
    leading = np.ascontiguousarray(leading, np.float32)
    neighbours = dense.among_themselves(leading, N_NEIGHBOURS)
    graph, tight = graphs or (
        neighbour_graph(neighbours.rows, min(12, 2 + len(leading) // 8), 0.8),
        neighbour_graph(neighbours.rows, *TIGHT),
    )
    return IndexedView(view, leading, neighbours, graph, tight, resolution)


def probe_distances(points: Floats, first: int = 0) -> Floats:
    """(n_points, N_PROBES): distances to the points from `first` on, starting again if need be."""
    probes = points[(first + np.arange(N_PROBES)) % len(points)]
    squares = np.einsum("ij,ij->i", points, points)[:, None] + np.square(probes).sum(axis=1)
    return np.asarray(np.sqrt((squares - 2 * points @ probes.T).clip(0)))
