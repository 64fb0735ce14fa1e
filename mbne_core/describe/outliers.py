"""Which points belong nowhere."""

from dataclasses import dataclass

import numpy as np

from mbne_core.geometry.neighbours.ranking import Neighbours
from mbne_core.geometry.space import Space
from mbne_core.numerics.arrays import Array, Floats, Ints


@dataclass(frozen=True)
class Outliers:
    mask: Array
    """(n_points,) bool."""
    limits: Floats
    """(n_points,): the remoteness past which a row beside this point belongs nowhere."""


def find_outliers(space: Space, labels: Ints) -> Outliers:
    if space.projection is None:
        return Outliers(space.graph.sum(axis=1) == 0, np.zeros(len(space), np.float32))
    remoteness = space.neighbours.distances[:, 7]
    limits = np.full(len(space), 9 * np.median(remoteness), np.float32)
    return Outliers(remoteness > limits, limits)


def are_outliers(outliers: Outliers, found: Neighbours) -> Array:
    """(n_new,) bool, from the points nearest to each new row."""
    return np.asarray(found.distances[:, -1] > outliers.limits[found.rows[:, 0]])
