"""How sure each point's label is."""

import numpy as np

from mbne_core.geometry.partition.propagation import propagate_labels
from mbne_core.geometry.space import Space
from mbne_core.numerics.arrays import Floats, Ints


def confidence(
    space: Space, labels: Ints, rivals: Ints | None = None, score: float | None = None
) -> Floats:
    """(n_points,) float32 in [0, 1], for any partition of the points."""
    points = np.arange(len(space))
    return np.asarray(propagate_labels(labels, points, space.graph)[points, labels].clip(0, 1))
