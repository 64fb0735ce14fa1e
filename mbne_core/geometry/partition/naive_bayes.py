"""Improves a partition of documents by EM on a mixture of multinomials."""

import numpy as np

from mbne_core.geometry.components import SparseFactor
from mbne_core.numerics.arrays import Floats, Ints, Sparse

N_STEPS = 10
MANY_CLUSTERS = 40
"""A step costs in proportion to the clusters, so above this many there are only a few."""
FEW_STEPS = 2
N_WORDS = 6
"""Each document counts as so many words. At its true length, it would be too sure to ever move."""
SMOOTHING = 0.03


class NaiveBayes:
    def __init__(self, documents: Sparse) -> None:
        """documents: (n_documents, n_words), not negative."""
        self._documents, self._words = SparseFactor(documents), SparseFactor(documents.T.tocsr())
        self._totals: Floats = documents.sum(axis=1)

    def refine(self, labels: Ints) -> Ints:
        """A document without words keeps its label."""
        n_clusters = int(labels.max()) + 1
        shares = np.eye(n_clusters, dtype=np.float32)[labels]
        lengths = (N_WORDS / self._totals.clip(1e-9)).astype(np.float32)[:, None]
        for _ in range(N_STEPS if n_clusters <= MANY_CLUSTERS else FEW_STEPS):
            counts = self._words @ shares + np.float32(SMOOTHING)
            likelihoods = self._documents @ np.log(counts / counts.sum(axis=0)) * lengths
            shares = np.exp(likelihoods - likelihoods.max(axis=1, keepdims=True))
            shares /= shares.sum(axis=1, keepdims=True)
        return np.where(self._totals > 0, shares.argmax(axis=1), labels)
