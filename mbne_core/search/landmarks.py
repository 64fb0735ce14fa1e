"""The sample of rows on which `auto` searches. Its size does not grow with the data."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mbne_core.encode import Features
from mbne_core.geometry.projection import NARROW
from mbne_core.numerics.arrays import Ints, Matrix
from mbne_core.numerics.randomness import Key, derive, generator
from mbne_core.search.ordering import Order

N_LANDMARKS = 3000
POOLED_FROM = 2
"""With this many points for each landmark, the others know enough to be worth a second search."""
MOST_COPIES = 4
FEWEST_LANDMARKS = 600
"""Beyond this many landmarks, no more are drawn than `MOST_COPIES` for each different row: a
point whose neighbours are all its own copies would pass for a cluster."""


@dataclass(frozen=True)
class Landmarks:
    rows: Ints
    """(n_landmarks,) rows of the features, in random order. A heavy row comes several times."""
    matrix: Matrix
    """Their features."""
    copy_of: Ints
    """(n_landmarks,): equal landmarks have the same number here, from 0."""


def draw_landmarks(features: Features, order: Order, most: int, key: Key) -> Landmarks:
    """A row is drawn as often as it occurs or weighs, so the views need not know of weights."""
    n_rows = max(np.count_nonzero(order.weights), round(min(order.weights.sum(), most)))
    drawn = order.draw(int(min(most, n_rows)), derive(key, "landmarks"))
    enough = max(FEWEST_LANDMARKS, MOST_COPIES * len(np.unique(drawn)))
    if len(drawn) > enough:
        drawn = order.draw(enough, derive(key, "landmarks"))
    drawn = generator(key).permutation(drawn)
    rows = order.rows[drawn]
    matrix = features.matrix[rows]
    if sparse.issparse(matrix) and matrix.shape[1] <= NARROW:
        matrix = matrix.toarray()
    return Landmarks(rows, matrix, np.unique(drawn, return_inverse=True)[1])
