"""How well labels fit points: the four criteria of MBN-SO. Larger is better.

points: (n_rows, n_dimensions). labels: (n_rows,), using every value from 0 to at least 1.
"""

from collections.abc import Callable

import numpy as np
from scipy.spatial.distance import cdist, pdist

from mbne_core.geometry.partition.labels import centroids
from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.options import Criterion

TINY = 1e-12
"""Stands in for a spread of zero, which deep models reach."""


def variance_ratio(points: Floats, labels: Ints) -> float:
    """VRC: scatter between the clusters over scatter within, each per degree of freedom."""
    centres = centroids(points, labels)
    between = np.bincount(labels) @ np.square(centres - points.mean(axis=0)).sum(axis=1)
    within = np.square(points - centres[labels]).sum()
    return float(between / max(within, TINY) * (len(points) - len(centres)) / (len(centres) - 1))


def pbm(points: Floats, labels: Ints) -> float:
    """PBM: how much the clusters shorten the way to a centre, times their widest gap, squared."""
    centres = centroids(points, labels)
    to_mean = np.linalg.norm(points - points.mean(axis=0), axis=1).sum()
    to_centres = np.linalg.norm(points - centres[labels], axis=1).sum()
    return float((to_mean / max(to_centres, TINY) * pdist(centres).max() / len(centres)) ** 2)


def silhouette_width(points: Floats, labels: Ints) -> float:
    """SWC: the mean of (b − a) / max(a, b), for a row's mean distance a to its own cluster and b
    to the next."""
    sums, _ = _distance_sums(points, labels)
    sizes, own = np.bincount(labels), (np.arange(len(labels)), labels)
    inside = sums[own] / (sizes[labels] - 1).clip(1)
    sums[own] = np.inf
    outside = (sums / sizes).min(axis=1)
    widths = (outside - inside) / np.maximum(inside, outside).clip(TINY)
    return float(np.where(sizes[labels] > 1, widths, 0).mean())


def point_biserial(points: Floats, labels: Ints) -> float:
    """PB: over all pairs, the correlation of distance with lying in different clusters."""
    sums, squares = _distance_sums(points, labels)
    sizes, n_pairs = np.bincount(labels), len(labels) * (len(labels) - 1)
    apart = 1 - sizes @ (sizes - 1) / n_pairs
    mean = sums.sum() / n_pairs
    covariance = mean - sums[np.arange(len(labels)), labels].sum() / n_pairs - mean * apart
    variances = (squares / n_pairs - mean**2) * apart * (1 - apart)
    return float(covariance / np.sqrt(max(variances, TINY)))


CRITERIA: dict[Criterion, Callable[[Floats, Ints], float]] = {
    "vrc": variance_ratio,
    "pbm": pbm,
    "swc": silhouette_width,
    "pb": point_biserial,
}


def _distance_sums(points: Floats, labels: Ints) -> tuple[Floats, float]:
    """Each row's summed distance to each cluster, and the sum of all squared distances."""
    by_cluster = points[np.argsort(labels, kind="stable")]
    starts = np.append(0, np.cumsum(np.bincount(labels))[:-1])
    sums = [
        np.add.reduceat(cdist(points[start : start + 256], by_cluster), starts, axis=1)
        for start in range(0, len(points), 256)
    ]
    return np.concatenate(sums), 2 * len(points) ** 2 * float(points.var(axis=0).sum())
