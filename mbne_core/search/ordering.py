"""An order of the rows and the features that follows from their values alone.

The search draws its landmarks and its random numbers by position. With positions taken from this
order, a shuffled table gives the same clusters, and so do weights in place of repeated rows.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from scipy import sparse

from mbne_core.encode import Features
from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Array, Floats, Ints, Matrix
from mbne_core.numerics.jit import kernel
from mbne_core.numerics.randomness import Key, generator

VALUES_PER_BLOCK = 2**16
MOST_ROUNDS = 5

Result = TypeVar("Result")


@dataclass(frozen=True)
class Order:
    features: Ints
    """(n_features,): the columns of the matrix, with each block's features kept together."""
    rows: Ints
    """(n_different,): one of each set of equal rows."""
    weights: Floats
    """(n_different,): how many rows each of those counts as."""
    place_of_row: Ints
    """(n_rows,): the place in `rows` of each row's equal."""

    def draw(self, n_drawn: int, key: Key) -> Ints:
        """Rising places in `rows`, by systematic sampling: each as often as its weight asks."""
        totals = np.cumsum(self.weights, dtype=float)
        marks = (np.arange(n_drawn) + generator(key).uniform(0.01, 0.99)) * (totals[-1] / n_drawn)
        return np.asarray(np.searchsorted(totals, marks))


def find_order(features: Features, is_idle: Array | None = None) -> Order:
    """Constant features have no say in it, and nor have those of `is_idle`.

    Rows are compared by a 64-bit digest: among a million, a false match has odds of 1 in 10⁷.
    """
    matrix, weights = features.matrix, features.row_weights
    low, high = matrix.min(axis=0), matrix.max(axis=0)
    is_ignored = low.toarray() == high.toarray() if sparse.issparse(matrix) else low == high
    is_ignored = np.ravel(is_ignored) if is_idle is None else np.ravel(is_ignored) | is_idle
    columns = _order_features(features, is_ignored)
    salts = generator("columns").integers(0, 2**64, len(columns), np.uint64)
    # Ignored features come first, so the others are salted by their place from the end.
    salts = salts[np.argsort(columns[::-1])]
    digests = np.concatenate(
        _by_block(matrix, is_ignored, lambda block, _: _digest_rows(*block, salts))
    )
    by_digest = np.argsort(digests)
    digests = digests[by_digest]
    is_first = np.append(True, digests[1:] != digests[:-1])
    place_of_row = np.empty(len(digests), np.int32)
    place_of_row[by_digest] = np.cumsum(is_first, dtype=np.int32) - 1
    totals = np.bincount(place_of_row, weights).astype(float, copy=False)
    return Order(columns, by_digest[is_first], totals, place_of_row)


def _order_features(features: Features, is_ignored: Array) -> Ints:
    """By a digest of each column. Columns that the values cannot tell apart go by their names."""
    matrix, weights = features.matrix, features.row_weights
    n_rows, n_features = matrix.shape
    repeats = np.ones(n_rows, np.uint64)
    if weights is not None:
        repeats = np.ceil(weights).clip(max=2**62).astype(np.uint64)

    def refined(salts: Array) -> Array:
        def of_block(block: tuple[Ints, Ints, Array], first: int) -> Array:
            return _digest_columns(*block, repeats[first:], salts)

        return functools.reduce(np.add, _by_block(matrix, is_ignored, of_block))

    # As in colour refinement, each round tells more columns apart by the rows that hold them.
    digests, n_different = np.zeros(n_features, np.uint64), 0
    for _ in range(MOST_ROUNDS):
        digests, n_before = refined(digests), n_different
        n_different = len(np.unique(digests[digests > 0]))
        if n_different in (n_before, np.count_nonzero(digests)):
            break
    if not features.blocks:
        return np.lexsort((np.array(features.names), digests))
    blocks = sorted(
        features.blocks,
        key=lambda block: (int(digests[block.start : block.stop].sum()), block.columns),
    )
    return np.concatenate([np.arange(block.start, block.stop) for block in blocks])


def _by_block(
    matrix: Matrix, is_ignored: Array, work: Callable[[tuple[Ints, Ints, Array], int], Result]
) -> list[Result]:
    """`work` gets some rows, as CSR arrays of the values' bits, and the number of the first.

    Dense rows come without column numbers.
    """
    n_rows, n_features = matrix.shape

    def of_rows(start: int, stop: int) -> Result:
        rows = matrix[start:stop]
        if sparse.issparse(rows):
            starts, columns, values = rows.indptr, rows.indices, rows.data
        else:
            starts, columns, values = np.arange(len(rows) + 1) * n_features, [], rows
        values = np.add(values, 0.0, dtype=float, order="C")  # A copy, in which -0 is 0.
        if is_ignored.any():
            np.copyto(values, 0, where=is_ignored[columns] if sparse.issparse(rows) else is_ignored)
        bits = values.ravel().view(np.uint64)
        return work((np.array(starts, np.int64), np.array(columns, np.int32), bits), start)

    n_per_block = max(VALUES_PER_BLOCK // n_features, 256)
    return threads.in_blocks(of_rows, n_rows, 4096 if sparse.issparse(matrix) else n_per_block)


@kernel
def _mix(bits: np.uint64, salt: np.uint64) -> np.uint64:
    """A value of 0 adds nothing to a digest, so sparse and dense rows have the same."""
    word = ((bits >> np.uint64(32)) ^ bits ^ salt) * np.uint64(0x9E3779B97F4A7C15)
    word = (word ^ (word >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9)
    return word ^ (word >> np.uint64(32)) if bits else np.uint64(0)


@kernel
def _digest_rows(starts: Ints, columns: Ints, bits: Array, salts: Array) -> Array:
    digests = np.zeros(len(starts) - 1, np.uint64)
    for row in range(len(digests)):
        digest = np.uint64(0)
        for place in range(starts[row], starts[row + 1]):
            column = columns[place] if len(columns) else place - starts[row]
            digest += _mix(bits[np.uint64(place)], salts[np.uint64(column)])
        digests[row] = digest
    return digests


@kernel
def _digest_columns(
    starts: Ints, columns: Ints, bits: Array, repeats: Array, salts: Array
) -> Array:
    """A value is salted with a digest of its row, which tells apart flags that are as common."""
    digests = np.zeros(len(salts), np.uint64)
    for row in range(len(starts) - 1):
        salt = np.uint64(0)
        for place in range(starts[row], starts[row + 1]):
            column = columns[place] if len(columns) else place - starts[row]
            salt += _mix(bits[np.uint64(place)], salts[np.uint64(column)])
        for place in range(starts[row], starts[row + 1]):
            column = columns[place] if len(columns) else place - starts[row]
            digests[np.uint64(column)] += repeats[row] * _mix(bits[np.uint64(place)], salt)
    return digests
