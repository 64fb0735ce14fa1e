"""Which points belong nowhere: those much farther from their neighbours than is usual there.

A point's remoteness is the log of its mean distance to its nearest neighbours. Each cluster has a
fence above its own median, so a loose cluster beside a tight one keeps its points.
"""

import math
from dataclasses import dataclass

import numpy as np

from mbne_core.geometry.neighbours.ranking import Neighbours
from mbne_core.geometry.separation import margins
from mbne_core.geometry.space import Space
from mbne_core.numerics.arrays import Array, Floats, Ints

N_NEIGHBOURS = 7
"""So many points, or fewer, are too few to be a group of their own."""
FENCE = 4.25
"""In steps from the median to the upper quartile. About 1% of a Gaussian in the plane is beyond."""
LOWEST_FENCE = math.log(1.25)
"""On a regular grid the quartile is the median, and the border must not count as remote."""
MOST_SCATTER = 0.1
"""Clusters that hold more than this share of the points between them are never mere scatter."""
APART = 2.5
"""The mean margin from which a very loose cluster is a group, not the scatter around others."""


@dataclass(frozen=True)
class Outliers:
    mask: Array
    """(n_points,) bool."""
    limits: Floats
    """(n_points,): the remoteness past which a row beside this point belongs nowhere."""


def find_outliers(space: Space, labels: Ints) -> Outliers:
    """Without distances, as in a graph, they are the points that have no neighbour at all."""
    if space.projection is None:
        mask, limits = space.graph.sum(axis=1) == 0, np.full(len(space), np.inf)
    else:
        remoteness = _remoteness(space.neighbours.distances[:, 1:])
        limits = _fences(space, labels, remoteness)[labels]
        counts = np.bincount(space.point_of_row, minlength=len(space))
        mask = (remoteness > limits) & (counts <= N_NEIGHBOURS * np.median(counts))
    return Outliers(mask, limits.astype(np.float32))


def are_outliers(outliers: Outliers, found: Neighbours) -> Array:
    """(n_new,) bool, from the points nearest to each new row."""
    nearest = found.rows[:, 0]
    return np.asarray((_remoteness(found.distances) > outliers.limits[nearest]) | (nearest < 0))


def _remoteness(squared_distances: Floats) -> Floats:
    """Infinite without any neighbour: a sparse row may share no feature with another."""
    distances = np.sqrt(squared_distances[:, :N_NEIGHBOURS], dtype=float)
    is_found = np.isfinite(distances)
    counts = is_found.sum(axis=1)
    means = distances.sum(axis=1, where=is_found) / counts.clip(1)
    return np.where(counts > 0, np.log(means.clip(1e-30)), np.inf)


def _fences(space: Space, labels: Ints, remoteness: Floats) -> Floats:
    """(n_clusters,). A cluster made of scattered points gets the highest of the large clusters'."""
    is_known, n_clusters = np.isfinite(remoteness), labels.max() + 1
    if not is_known.any():
        return np.full(n_clusters, np.inf)
    known, members = remoteness[is_known], labels[is_known]
    sizes = np.bincount(members, minlength=n_clusters)
    medians = known[np.lexsort((known, members))][np.cumsum(sizes) - 1 - sizes // 2]
    excess, rising = known - medians[members], np.sort(sizes)
    is_large = sizes >= rising[np.cumsum(rising) > MOST_SCATTER * len(members)][0]
    highest = medians[is_large].max()

    separations = np.bincount(labels, margins(space, labels)) / np.bincount(labels)
    is_loose = (medians > highest + _height(excess)) & (separations < APART)
    is_scatter = ~is_large & (is_loose | (sizes <= N_NEIGHBOURS))
    height = _height(np.where(is_loose[members], excess.max(), excess))
    return np.asarray(np.where(is_scatter, highest, medians) + height)


def _height(excess: Floats) -> float:
    return max(FENCE * float(np.quantile(excess, 0.75)), LOWEST_FENCE)
