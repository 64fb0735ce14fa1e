"""The earlier clusters whose place is empty now.

Every row has a nearest earlier cluster, and every earlier row a nearest new one. Without this
check, a cluster that went would live on in its stray neighbours, or in a new one that came.
"""

import numpy as np
from scipy import sparse

from mbne_core.geometry.neighbours.ranking import Neighbours
from mbne_core.geometry.partition.labels import membership
from mbne_core.numerics.arrays import Floats, Ints, Matrix

_FARTHER = 1.5
"""Squared distances to the new rows must be this many times those among the cluster's own."""
_OF_GAP = 0.5
_OF_RADIUS = 0.5
"""The nearest new rows must be centred this far off: beside the distance to the next earlier
cluster, and beside the cluster's own radius."""


def find_departed(
    before: Matrix, labels: Ints, now: Matrix, successors: Neighbours, around: Neighbours
) -> Ints:
    """Their labels. successors: in `now`, for each of `before`. around: among those."""
    names, clusters = np.unique(labels, return_inverse=True)
    shares = (membership(clusters) * (1 / np.bincount(clusters))).T
    centres = shares @ before
    offsets = shares @ now[successors.rows[:, 0]] - centres
    products = centres @ centres.T
    products = products.toarray() if sparse.issparse(products) else products
    lengths = np.diag(products)
    gaps = lengths + lengths[:, None] - 2 * products + np.diag(np.full(len(names), np.inf))
    radii = shares @ _squared_lengths(before) - lengths
    is_off = _squared_lengths(offsets) > np.maximum(
        _OF_GAP**2 * gaps.min(axis=1), _OF_RADIUS**2 * radii
    )

    def is_far(cluster: int) -> bool:
        spacing = around.distances[clusters[: len(around.rows)] == cluster, 1]
        distances = successors.distances[clusters == cluster, 0]
        return len(spacing) > 0 and np.median(distances) > _FARTHER * np.median(spacing)

    return names[[cluster for cluster in np.flatnonzero(is_off).tolist() if is_far(cluster)]]


def _squared_lengths(rows: Matrix) -> Floats:
    rows = rows.astype(float)
    return np.asarray((rows * rows).sum(axis=1))
