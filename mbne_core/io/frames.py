"""Arrays and data frames that are in memory already."""

import sys
from typing import Any

import numpy as np
import pyarrow as pa
from scipy import sparse

from mbne_core.data import Table
from mbne_core.io.formats.arrow_types import as_declared
from mbne_core.io.formats.numpy_files import raw_array
from mbne_core.io.inference.distances import square_of_cells, square_of_matrix
from mbne_core.io.inference.matrices import matrix_table, real_matrix
from mbne_core.io.inference.tabulation import tabulate
from mbne_core.io.limits import Limits
from mbne_core.io.parsed import Cells, RawMatrix, RawTable, cells_of

_NO_LIMITS = Limits(unpacked_bytes=sys.maxsize, rows=sys.maxsize, columns=sys.maxsize)


def from_python(X: Any) -> Table:
    """A NumPy array, a SciPy sparse matrix or a data frame, as if it had been uploaded."""
    if sparse.issparse(X):
        return matrix_table(X)
    if hasattr(X, "columns"):
        raw: RawTable | RawMatrix = _raw_frame(X)
    elif (array := np.asarray(X)).dtype == object and array.ndim == 2:
        raw = RawTable([_cells(column) for column in array.T], None)
    else:
        raw = raw_array(array)
    if isinstance(raw, RawMatrix):
        return square_of_matrix(real_matrix(raw.matrix)) or matrix_table(raw.matrix)
    return square_of_cells(raw, None) or tabulate(raw, None, _NO_LIMITS)


def as_documents(X: Any) -> list[str] | None:
    """If X is one string for each row. A missing one, None or NaN, is an empty document."""
    is_flat = isinstance(X, list | tuple) or len(getattr(X, "shape", ())) == 1
    if not (is_flat and any(isinstance(item, str) for item in X)):
        return None
    return [item if isinstance(item, str) else as_document(item) for item in X]


def as_document(item: object) -> str:
    return "" if str(item).lower() in ("none", "nan", "<na>") else str(item)


def _raw_frame(frame: Any) -> RawTable:
    names = list(getattr(frame, "column_names", frame.columns))
    # By position where possible, since pandas lets two columns share a name.
    is_pandas = hasattr(frame, "iloc")
    series = [frame.iloc[:, i] if is_pandas else frame[name] for i, name in enumerate(names)]
    declared = [as_declared(c, None, pa.types.is_dictionary(c.type)) for c in map(_cells, series)]
    roles = {position: role for position, (_, role) in enumerate(declared) if role}
    return RawTable([cells for cells, _ in declared], [str(name) for name in names], roles=roles)


def _cells(column: Any) -> Cells:
    try:
        return pa.array(column, from_pandas=True)
    except (pa.ArrowException, OverflowError, TypeError, ValueError):
        return cells_of(list(column))
