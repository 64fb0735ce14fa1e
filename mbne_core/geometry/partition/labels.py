"""Small operations on labels."""

import numpy as np
from scipy import sparse

from mbne_core.numerics.arrays import Floats, Ints, Sparse


def compact(labels: Ints) -> Ints:
    """The same partition, numbered from 0 without gaps."""
    return (np.cumsum(np.bincount(labels) > 0) - 1).astype(np.int32)[labels]


def membership(labels: Ints) -> Sparse:
    """(n_rows, n_clusters), one-hot."""
    n_rows = len(labels)
    return sparse.csr_array((np.ones(n_rows, np.float32), labels, np.arange(n_rows + 1)))


def centroids(points: Floats, labels: Ints) -> Floats:
    """(n_clusters, n_dimensions)."""
    return np.asarray(membership(labels).T @ points / np.bincount(labels).clip(1)[:, None])


def rand_index(first: Ints, second: Ints) -> float:
    """The adjusted Rand index. scikit-learn's checks its input for longer than this takes."""
    pairs = [np.bincount(x) for x in (first * (int(second.max()) + 1) + second, first, second)]
    both, left, right = (float(sizes @ (sizes - 1)) for sizes in pairs)
    expected = left * right / max(len(first) * (len(first) - 1), 1)
    span = (left + right) / 2 - expected
    return (both - expected) / span if span > 1e-9 else 1.0


def keep_largest(labels: Ints, most: int) -> Ints:
    """Numbered by falling size. Of more than `most` clusters, the smallest become one."""
    ranks = np.argsort(np.argsort(-np.bincount(labels), kind="stable"))
    return np.asarray(ranks.clip(max=most - 1).astype(np.int32)[labels])
