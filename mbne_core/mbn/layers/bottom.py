"""The bottom layer: the only one that sees the data."""

import numpy as np

from mbne_core.geometry.space import SimilaritySpace, Space, SparseSpace
from mbne_core.mbn.layers import bottom_dense, bottom_sparse
from mbne_core.mbn.layers.draws import draw, draw_features
from mbne_core.mbn.layers.layer import Layer
from mbne_core.numerics.arrays import Ints
from mbne_core.numerics.randomness import Key, derive


def bottom_layer(
    space: Space, n_centroids: int, n_clusterings: int, fraction: float, key: Key
) -> Layer:
    """Each clustering draws `n_centroids` centroids and sees a `fraction` of the features."""
    points, n_points = space.points, len(space)
    drawn = draw(n_points, n_centroids, n_clusterings, key)
    if isinstance(space, SimilaritySpace):
        return bottom_sparse.by_similarity(points, drawn)
    seen = draw_features(points.shape[1], fraction, n_clusterings, derive(key, "seen"))
    if isinstance(space, SparseSpace):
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
