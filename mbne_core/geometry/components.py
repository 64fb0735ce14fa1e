"""Principal components of a sample, quickly: the search needs their span, not their last digit."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse

from mbne_core.geometry.neighbours.sparse import Rows, rows_of
from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Floats, Matrix, Sparse
from mbne_core.numerics.eigen import leading_eigenvectors
from mbne_core.numerics.jit import kernel
from mbne_core.numerics.randomness import Key
from mbne_core.numerics.simd import LANES, load, splat, store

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

    def level(values: Floats) -> Floats:
        return np.asarray(values - values.mean(axis=0)) if centres else values

    if sparse.issparse(sample):
        sample, columns = SparseFactor(sample), SparseFactor(sample.T.tocsr())

        def scatter(vectors: Floats) -> Floats:
            return np.asarray(columns @ level(sample @ vectors))

        def gram(vectors: Floats) -> Floats:
            return level(sample @ (columns @ level(vectors)))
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
        axes = columns @ level(vectors)
        lengths = np.sqrt(np.einsum("ij,ij->j", axes, axes))
        axes /= np.where(lengths > 1e-5 * lengths.max(), lengths, np.inf)
    centre = mean @ axes
    return Components(np.ascontiguousarray(axes), centre, sample @ axes - centre)


class SparseFactor:
    """A sparse matrix whose products with dense ones use vector registers and all threads."""

    def __init__(self, matrix: Sparse) -> None:
        self._rows = rows_of(matrix)

    def __matmul__(self, dense: Floats) -> Floats:
        width = dense.shape[1]
        dense = np.pad(dense, ((0, 0), (0, -width % LANES))) if width % LANES else dense
        dense = np.ascontiguousarray(dense, np.float32)
        product = np.zeros((len(self._rows.starts) - 1, dense.shape[1]), np.float32)
        threads.in_blocks(partial(_multiply, self._rows, dense, product), len(product), 4096)
        return product[:, :width]


@kernel
def _multiply(rows: Rows, dense: Floats, product: Floats, start: int, stop: int) -> None:
    width = dense.shape[1]
    for row in range(start, stop):
        for place in range(np.uint64(rows.starts[row]), np.uint64(rows.starts[row + 1])):
            value, first = splat(rows.values[place]), rows.columns[place] * width
            for column in range(0, width, LANES):
                at = row * width + column
                store(product, at, load(product, at) + value * load(dense, first + column))
