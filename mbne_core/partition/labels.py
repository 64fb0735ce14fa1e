"""Small operations on labels."""

import numpy as np
from scipy import sparse

from mbne_core.arrays import Floats, Ints, Sparse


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
