"""Principal components of a sample, quickly: the search needs their span, not their last digit."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mbne_core.numerics.arrays import Floats, Matrix
from mbne_core.numerics.eigen import leading_eigenvectors
from mbne_core.numerics.randomness import Key

SQUARE_WORK = 600
"""Up to this many rows or columns, their square matrix is cheaper than passes over the sample."""


@dataclass(frozen=True)
class Components:
    axes: Floats
    """(n_features, n_components) float32, by falling variance."""
    centre: Floats
    """(n_components,): the sample's mean along them, or 0."""
    scores: Floats
    """(n_rows, n_components): `sample @ axes - centre`."""


def find_components(sample: Matrix, count: int, key: Key, centres: bool = True) -> Components:
    n_rows, n_features = sample.shape
    count = min(count, n_rows, n_features)
    mean = np.asarray(sample.mean(axis=0), np.float32) * np.float32(centres)
    if sparse.issparse(sample):
        columns = sample.T.tocsr()

        def scatter(vectors: Floats) -> Floats:
            return np.asarray(columns @ (sample @ vectors - mean @ vectors))

        def gram(vectors: Floats) -> Floats:
            halfway = columns @ vectors - np.outer(mean, vectors.sum(axis=0))
            return np.asarray(sample @ halfway - mean @ halfway)
    else:
        centred = sample - mean
        columns, tall = centred.T, centred if n_rows >= n_features else centred.T
        square = tall.T @ tall if tall.shape[1] <= SQUARE_WORK else None

        def scatter(vectors: Floats) -> Floats:
            return np.asarray(tall.T @ (tall @ vectors) if square is None else square @ vectors)

        gram = scatter
    if n_rows >= n_features:
        axes = leading_eigenvectors(scatter, n_features, count, key, 2)[1]
    else:
        vectors = leading_eigenvectors(gram, n_rows, count, key, 2)[1]
        axes = columns @ (vectors - vectors.mean(axis=0) * np.float32(centres))
        lengths = np.linalg.norm(axes, axis=0)
        axes /= np.where(lengths > 1e-5 * lengths.max(), lengths, np.inf)
    centre = mean @ axes
    return Components(np.ascontiguousarray(axes), centre, sample @ axes - centre)
