"""The bottom layer: the only one that sees the data."""

import numpy as np

from mbne_core.arrays import Ints
from mbne_core.compute.randomness import Key, derive
from mbne_core.network import bottom_dense, bottom_sparse
from mbne_core.network.draws import draw, draw_features
from mbne_core.network.layer import Layer
from mbne_core.space.space import Space


def bottom_layer(
    space: Space, n_cells: int, n_clusterings: int, fraction: float, key: Key
) -> Layer:
    """Each clustering draws `n_cells` centroids and sees a `fraction` of the features."""
    points, n_points = space.points, len(space)
    drawn = draw(n_points, n_cells, n_clusterings, key)
    if space.metric == "precomputed":
        return bottom_sparse.by_similarity(points, drawn)
    seen = draw_features(points.shape[1], fraction, n_clusterings, derive(key, "seen"))
    if space.cells is None:
        if space.is_exact:
            candidates: Ints = np.tile(np.arange(n_points, dtype=np.int32), (n_points, 1))
        else:
            candidates = space.neighbours.rows
        is_cosine = space.metric == "cosine"
        return bottom_sparse.among_candidates(points, candidates, drawn, seen, is_cosine)
    if space.is_exact:
        return bottom_dense.among_all(points, drawn, seen)
    # Where fewer neighbours were found, the point itself fills the list.
    neighbours = space.neighbours.rows
    neighbours = np.where(neighbours < 0, neighbours[:, :1], neighbours)
    return bottom_dense.among_neighbours(points, neighbours, drawn, seen)
