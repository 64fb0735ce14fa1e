"""Matrix Market, as a table or as a graph's adjacency matrix."""

import io
import re

from mbne_core.errors import InvalidDataError
from mbne_core.io.limits import Limits
from mbne_core.io.parsed import RawMatrix
from mbne_core.io.unpacking import Content
from mbne_core.options import DatasetOptions

_HEADER = re.compile(rb"(?:[ \t]*+(?:%[^\n]*+)?\n)*+[^\n]*+\n")
_COMMENT = re.compile(rb"%[^\n]*+")
_FORTRAN = bytes.maketrans(b"dD", b"ee")
_NUMERIC_BYTES = b"0123456789+-.eEdD \t\nnNaAiIfFtTyY"


def read_matrix_market(text: Content, options: DatasetOptions, limits: Limits) -> RawMatrix:
    from scipy.io import mminfo, mmread

    # SciPy's reader runs past the end of a last line that has no line break.
    body = bytes(text).replace(b"\r\n", b"\n").replace(b"\r", b"\n").strip() + b"\n"
    banner, _, body = body.partition(b"\n")
    is_by_genes = b"cellranger" in body[:1000].lower()
    body = _COMMENT.sub(b"", body) if b"%" in body else body
    _check_characters(body)
    # SciPy takes neither a plus nor Fortran's exponent, and cuts 2.5 short among integers.
    body = body.translate(_FORTRAN, b"+")
    banner = b" ".join([b"%%MatrixMarket", *banner.lower().split()[1:]])
    body = (banner.replace(b"integer", b"real") if b"." in body else banner) + b"\n" + body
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
    if layout == "array" and field != "complex":
        body = _one_value_a_line(body)
    is_graph = layout == "coordinate" and (field == "pattern" or symmetry == "symmetric")
    matrix = mmread(io.BytesIO(body), spmatrix=False)
    hint = "Cell Ranger writes a row for each gene. To cluster the cells, set transpose=true."
    warnings = [hint] if is_by_genes and not options.transpose else []
    return RawMatrix(matrix, first_node=1, is_declared_graph=is_graph, warnings=warnings)


def _one_value_a_line(body: bytes) -> bytes:
    """SciPy reads only the first."""
    header = _HEADER.match(body)
    start = header.end() if header else 0
    return body[:start] + body[start:].replace(b" ", b"\n").replace(b"\t", b"\n")


def _check_characters(body: bytes) -> None:
    """SciPy would read `1,5` as 1, and pass over the rest of the line."""
    if strays := body.translate(None, _NUMERIC_BYTES):
        line = body.count(b"\n", 0, body.index(strays[:1])) + 2
        raise InvalidDataError(
            f"Line {line} of the Matrix Market file holds something other than numbers. "
            "Fix it; decimals take a point."
        )
