"""Data that is a similarity already: a graph, or a precomputed matrix."""

import numpy as np
from scipy import sparse

from mbne_core.errors import InvalidDataError
from mbne_core.numerics.arrays import Array, Ints, Matrix, Sparse

_MAX_ROUNDS = 12
_ROUNDING = 1e-5


def structural_order(adjacency: Sparse, by_name: Ints) -> Ints:
    """The nodes, in an order that depends on their names only where the edges leave a tie.

    This is colour refinement: each round hashes a node's colour with those of its neighbours.
    """
    colours = np.ones(adjacency.shape[0], np.uint64)
    pattern = sparse.csr_array(
        (np.ones(adjacency.nnz, np.uint64), adjacency.indices, adjacency.indptr), adjacency.shape
    )
    n_colours = 1
    for _ in range(_MAX_ROUNDS):
        colours = _scramble(_scramble(colours) + pattern @ colours)
        n_before, n_colours = n_colours, 1 + int(np.count_nonzero(np.diff(np.sort(colours))))
        if n_colours == n_before:
            break
    return by_name[np.argsort(colours[by_name], kind="stable")]


def order_by_values(square: Matrix) -> Ints:
    """The rows of a matrix of similarities or distances, by a digest of each one's values."""
    if sparse.issparse(square):
        words = _scramble(square.data.astype(float).view(np.uint64))
        digests = np.diff(np.append(np.uint64(0), np.cumsum(words))[square.indptr])
    else:
        digests = np.array([_scramble(row.astype(float).view(np.uint64)).sum() for row in square])
    return np.argsort(digests, kind="stable")


def _scramble(values: Array) -> Array:
    """The finaliser of SplitMix64."""
    values = (values ^ (values >> 30)) * np.uint64(0xBF58476D1CE4E5B9)
    values = (values ^ (values >> 27)) * np.uint64(0x94D049BB133111EB)
    scrambled: Array = values ^ (values >> 31)
    return scrambled


def as_similarity(matrix: Matrix) -> tuple[Matrix, list[str]]:
    """A square matrix made symmetric and non-negative, and what that took."""
    warnings = []
    if matrix.dtype.kind != "f":
        matrix = matrix.astype(np.float32)
    if _looks_like_distances(matrix):
        raise InvalidDataError(
            "The matrix has zeros on its diagonal and nowhere else, so it holds distances, but "
            "metric=precomputed takes similarities. Post max(D) - D or exp(-D²/σ²) instead; if "
            "it is the adjacency matrix of a complete graph, use kind=graph."
        )
    asymmetry = abs(matrix - matrix.T).max()
    if asymmetry > _ROUNDING * abs(matrix).max():
        warnings.append("The similarities are not symmetric: each pair got the mean of its two.")
    if asymmetry > 0:
        matrix = matrix / 2 + matrix.T / 2
    if (lowest := matrix.min()) < 0:
        if sparse.issparse(matrix):
            matrix = matrix.maximum(0)
            warnings.append("Negative similarities were taken as 0.")
        else:
            matrix = matrix - lowest
            warnings.append(f"All similarities were raised by {-lowest:g}, so none is negative.")
    return sparse.csr_array(matrix) if sparse.issparse(matrix) else matrix, warnings


def _looks_like_distances(matrix: Matrix) -> bool:
    if sparse.issparse(matrix) or len(matrix) < 3 or matrix.min() < 0:
        return False
    is_hollow = matrix.diagonal().max() <= _ROUNDING * matrix.max()
    # Repeated rows put a few zeros off the diagonal too.
    return bool(is_hollow and np.count_nonzero(matrix) > 0.99 * (matrix.size - len(matrix)))
