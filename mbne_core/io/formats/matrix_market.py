"""Matrix Market, as a table or as a graph's adjacency matrix."""

import io
import re

from mbne_core.errors import InvalidDataError
from mbne_core.io.limits import Limits
from mbne_core.io.parsed import RawMatrix
from mbne_core.io.unpacking import Content
from mbne_core.options import DatasetOptions

_HEADER = re.compile(rb"(?:[ \t]*+(?:%[^\n]*+)?\n)*+[^\n]*+\n")
_NUMERIC_BYTES = b"0123456789+-.eE \t\nnNaAiIfFtTyY"


def read_matrix_market(text: Content, _: DatasetOptions, limits: Limits) -> RawMatrix:
    from scipy.io import mminfo, mmread

    # SciPy's reader runs past the end of a last line that has no line break.
    body = bytes(text).replace(b"\r\n", b"\n").replace(b"\r", b"\n").strip() + b"\n"
    body = b"%%MatrixMarket" + body[len("%%MatrixMarket") :]
    _check_characters(body)
    n_rows, n_columns, n_entries, layout, field, symmetry = mminfo(io.BytesIO(body))
    if layout == "coordinate":
        limits.check_shape(n_rows, 0 if n_rows == n_columns else n_columns, is_sparse=True)
        limits.check_unpacked(16 * n_entries, f"A matrix of {n_entries:,} entries")
    else:
        limits.check_cells(n_rows, n_columns)
    if n_entries > len(body) or 0 in (n_rows, n_columns):
        raise InvalidDataError(
            f"The Matrix Market header announces {n_rows:,} × {n_columns:,} with {n_entries:,} "
            "entries, which the file does not hold. Fix the header, or send the whole file."
        )
    if symmetry != "general" and n_rows != n_columns:
        raise InvalidDataError(f"A {symmetry} matrix must be square. Fix the header.")
    is_graph = layout == "coordinate" and (field == "pattern" or symmetry == "symmetric")
    matrix = mmread(io.BytesIO(body), spmatrix=False)
    return RawMatrix(matrix, first_node=1, is_declared_graph=is_graph)


def _check_characters(body: bytes) -> None:
    """SciPy would read `1,5` as 1, and pass over the rest of the line."""
    header = _HEADER.match(body)
    start = header.end() if header else 0
    if strays := body[start:].translate(None, _NUMERIC_BYTES):
        line = body.count(b"\n", 0, body.index(strays[:1], start)) + 1
        raise InvalidDataError(
            f"Line {line} of the Matrix Market file holds something other than numbers. "
            "Fix it; decimals take a point."
        )
