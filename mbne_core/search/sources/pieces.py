"""Over-cluster and merge: many small pieces, joined along the graph, follow any shape."""

import numpy as np

from mbne_core.geometry.indexed import IndexedView
from mbne_core.geometry.neighbours.sparse import Rows, rows_of
from mbne_core.geometry.partition.communities import fine_communities
from mbne_core.geometry.partition.labels import centroids, compact
from mbne_core.geometry.partition.merging import merge
from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.numerics.jit import kernel
from mbne_core.numerics.kmeans import refine_together, spread_seeds

N_PIECES = 200
NETWORK_PIECES = 50
MOST_PIECES = 900
LANDMARKS_PER_RESOLUTION = 150


def by_centroids(points: Floats, most: int) -> tuple[Ints, Floats, Floats]:
    """Each point's cell of a fine k-means, and the cells' centres and sizes."""
    count = max(N_PIECES, most + most // 2)
    cells: Ints = np.arange(len(points))
    if len(points) > count:
        cells = compact(refine_together(points, spread_seeds(points, count)[None], 2)[0])
    return cells, centroids(points, cells), np.bincount(cells).astype(float)


def by_edges(indexed: IndexedView, cells: Ints) -> Ints:
    """Tightly knit pieces, or the `cells` where the graph has too few edges to knit."""
    pieces = fine_communities(indexed.graph, len(cells) / LANDMARKS_PER_RESOLUTION)
    return pieces if pieces.max() < MOST_PIECES else cells.astype(np.int32)


def join(indexed: IndexedView, pieces: Ints, rule: int) -> tuple[Ints, Ints]:
    """The merges, and the piece of each landmark."""
    between = weights_between(rows_of(indexed.graph), pieces)
    return merge(between, between.sum(axis=1), rule), pieces


@kernel
def weights_between(edges: Rows, pieces: Ints) -> Floats:
    between = np.zeros((pieces.max() + 1, pieces.max() + 1))
    for node, piece in enumerate(pieces):
        for edge in range(edges.starts[node], edges.starts[node + 1]):
            between[piece, pieces[edges.columns[edge]]] += edges.values[edge]
    return between
