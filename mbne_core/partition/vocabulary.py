"""A last look at documents: a cluster's whole vocabulary says more than a few neighbours do."""

import numpy as np
from scipy import sparse

from mbne_core.arrays import Ints, Matrix, Sparse
from mbne_core.partition.labels import membership


def is_wordlike(points: Matrix) -> bool:
    """Whether rows are so sparse that even near ones share few features."""
    return bool(sparse.issparse(points) and points.nnz < 0.05 * points.shape[0] * points.shape[1])


def by_vocabulary(points: Sparse, labels: Ints) -> Ints:
    """Each unit-length row goes to the cluster whose other rows it resembles most in sum.

    Once only: more rounds drift toward k-means, which does worse.
    """
    sums = membership(labels).T @ points
    products = (points @ sums.T).toarray()
    products[np.arange(len(labels)), labels] -= points.power(2).sum(axis=1)
    cosines = products / np.sqrt(sums.power(2).sum(axis=1)).clip(1e-9)
    return np.where(cosines.max(axis=1) > 1e-5, cosines.argmax(axis=1), labels)
