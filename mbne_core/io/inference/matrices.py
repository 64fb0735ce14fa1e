"""A bare matrix of numbers as a table, without copying it."""

import numpy as np
from scipy import sparse

from mbne_core.data import Table
from mbne_core.data.phrases import counted
from mbne_core.errors import InvalidDataError
from mbne_core.numerics.arrays import Array, Ints, Matrix, Sparse

# A sparse file that is this narrow or this full holds an ordinary table, and is read as one.
_MAX_NARROW_COLUMNS = 100
_MIN_FULL_SHARE = 0.1
_MAX_DENSIFIED_CELLS = 2**28

_BLOCK_CELLS = 2**17

MISSING_WARNING = "The features have "
"""How the warning of missing cells begins."""


def is_ordinary(n_rows: int, n_columns: int, n_stored: int) -> bool:
    """Whether a matrix that comes sparse is better held dense."""
    n_cells = n_rows * n_columns
    is_narrow_or_full = n_columns <= _MAX_NARROW_COLUMNS or n_stored >= _MIN_FULL_SHARE * n_cells
    return is_narrow_or_full and n_cells <= _MAX_DENSIFIED_CELLS


def matrix_table(matrix: Matrix, *, keeps_sparse: bool = False) -> Table:
    matrix = real_matrix(matrix)
    n_rows, n_columns = matrix.shape
    if sparse.issparse(matrix) and not keeps_sparse and is_ordinary(n_rows, n_columns, matrix.nnz):
        matrix = matrix.toarray()
    n_missing = count_missing(matrix)
    return Table(matrix, n_missing, warnings=missing_warning(int(n_missing.sum())))


def real_matrix(matrix: Matrix) -> Matrix:
    """Two dimensions, neither empty, in a dtype that numeric code takes; sparse as tidy CSR."""
    if matrix.dtype.kind not in "biuf":
        raise InvalidDataError(
            f"The matrix holds values of type {matrix.dtype.name}. Send real numbers."
        )
    if matrix.ndim == 1:
        matrix = matrix.reshape(-1, 1)
    if matrix.ndim != 2:
        raise InvalidDataError(
            f"The array has shape {matrix.shape}, but a table has two dimensions. "
            "Give each sample one row, as X.reshape(len(X), -1) does."
        )
    if 0 in matrix.shape:
        raise InvalidDataError(f"The matrix is empty: its shape is {matrix.shape}. Send some data.")
    dtype = matrix.dtype.newbyteorder("=")
    if dtype.kind == "b":
        dtype = np.dtype(np.uint8)
    elif dtype.kind == "f":
        dtype = np.dtype(np.float32 if dtype.itemsize <= 4 else np.float64)
    matrix = matrix.astype(dtype, copy=False)
    return _tidy(matrix) if sparse.issparse(matrix) else matrix


def _tidy(matrix: Sparse) -> Sparse:
    matrix = sparse.csr_array(matrix)
    if not (matrix.has_canonical_format and matrix.data.all()):
        matrix = matrix.copy()
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
    return matrix


def count_missing(matrix: Matrix) -> Ints:
    """(n_columns,) cells that are NaN. Infinity is refused."""
    n_missing = np.zeros(matrix.shape[1], np.int32)
    if matrix.dtype.kind != "f":
        return n_missing
    if sparse.issparse(matrix):
        if len(infinite := np.flatnonzero(np.isinf(matrix.data))):
            row = np.searchsorted(matrix.indptr, infinite[0], side="right") - 1
            raise _infinity(row, matrix.indices[infinite[0]])
        np.add.at(n_missing, matrix.indices[np.isnan(matrix.data)], 1)
        return n_missing
    step = max(1, _BLOCK_CELLS // max(1, matrix.shape[1]))
    for start in range(0, len(matrix), step):
        block: Array = matrix[start : start + step]
        if not np.isfinite(block).all():
            for row, column in np.argwhere(np.isinf(block))[:1]:
                raise _infinity(start + row, column)
            n_missing += np.isnan(block).sum(axis=0, dtype=np.int32)
    return n_missing


def missing_warning(n_missing: int) -> list[str]:
    if not n_missing:
        return []
    return [f"{MISSING_WARNING}{counted(n_missing, 'missing cell')}, imputed for clustering."]


def _infinity(row: int, column: int) -> InvalidDataError:
    return InvalidDataError(
        f"Row {row + 1}, column {column + 1} holds infinity. "
        "Put a finite number there, or mark the cell as missing."
    )
