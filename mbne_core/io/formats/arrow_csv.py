"""The quick way through a regular text table."""

import re
from functools import reduce

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from mbne_core.data.spellings import MISSING_NUMBERS
from mbne_core.io.formats.delimited_rows import Body
from mbne_core.io.inference.names import is_id_name, is_label_name
from mbne_core.io.inference.numbers import is_missing
from mbne_core.io.parsed import Cells, Mark, RawTable
from mbne_core.io.records import WHITESPACE
from mbne_core.io.unpacking import count_lines

_MIN_BYTES = 2**16
_MIN_BLOCK_BYTES = 2**20
_MAX_BLOCK_BYTES = 2**28
_BLOCK_ROWS = 1000
_TYPED_ROWS = 50
_EXACT_DIGITS = 15

_NULLS = sorted({form(word) for word in MISSING_NUMBERS for form in (str, str.upper, str.title)})
_PLAIN = {
    mark: re.compile(rf"[-+]?(\d{{1,15}}([{mark}]\d*)?|[{mark}]\d+)([eE][-+]?\d+)?", re.ASCII)
    for mark in ".,"
}
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_NEEDS_CARE = r'[\r\n]|^\s*"'
_STARTS_NO_ROW = r"^\s*(#|%|//)"


def read_regular(body: Body, decimal: Mark | None) -> RawTable | None:
    """None unless each line from the first row on is certainly one row.

    Small files are left to the careful reader, which takes no noticeable time over them.
    """
    if len(body.text) < _MIN_BYTES:
        return None
    shown = _shown_mark(body)
    # Where commas or spaces part the cells, a point is a decimal point unless shown otherwise.
    mark = decimal or shown or ("." if body.delimiter in (",", WHITESPACE) else None)
    columns = _read(body, _types(body, mark), mark) if mark and not body.has_edges else None
    columns = columns or _read(body, [pa.string()] * body.width, ".")
    if columns is None or not _is_regular(columns, body.delimiter):
        return None
    if not body.has_edges:
        return RawTable([_plain_integers(cells) for cells in columns], None, shown_mark=shown)
    # Edges are refused by their line, which is known only if no blank line was passed over.
    lines = body.sample[0].line + np.arange(len(columns[0]))
    return RawTable(columns, None, lines=lines) if count_lines(body.text) <= lines[-1] else None


def _shown_mark(body: Body) -> Mark | None:
    """The decimal mark of the first rows; a cell such as `1.234` shows none."""
    cells = [cell for record in body.sample[:_TYPED_ROWS] for cell in record.cells[:100]]
    telling = [cell for cell in cells if not _GROUPED.fullmatch(cell)]
    marks: tuple[Mark, Mark] = (".", ",")
    shown = [m for m in marks if any(m in c and _PLAIN[m].fullmatch(c) for c in telling)]
    return shown[0] if len(shown) == 1 else None


def _types(body: Body, mark: Mark) -> list[pa.DataType]:
    rows = [record.cells for record in body.sample[:_TYPED_ROWS] if len(record.cells) == body.width]
    types = []
    for position, name in enumerate(body.names or ["unnamed"] * body.width):
        cells = [row[position] for row in rows if not is_missing(row[position])]
        is_plain = bool(cells) and all(map(_PLAIN[mark].fullmatch, cells))
        keeps_spelling = is_id_name(name) or is_label_name(name)
        types.append(pa.float64() if is_plain and not keeps_spelling else pa.string())
    return types


def _read(body: Body, types: list[pa.DataType], mark: Mark) -> list[Cells] | None:
    first, last = body.sample[0], body.sample[-1]
    row_bytes = (last.start - first.start) // len(body.sample)
    block_bytes = min(max(_MIN_BLOCK_BYTES, _BLOCK_ROWS * row_bytes), _MAX_BLOCK_BYTES)
    names = [str(position) for position in range(body.width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(body.text)[first.start : _end_of_rows(body)]),
            pyarrow.csv.ReadOptions(column_names=names, block_size=block_bytes),
            pyarrow.csv.ParseOptions(delimiter=body.delimiter),
            pyarrow.csv.ConvertOptions(
                column_types=dict(zip(names, types, strict=True)),
                null_values=_NULLS,
                decimal_point=mark,
                check_utf8=False,
            ),
        )
    except pa.ArrowInvalid:
        return None
    return list(table.columns)


def _end_of_rows(body: Body) -> int:
    """Where the empty rows begin that spreadsheets leave at the end."""
    start = max(body.sample[0].start, len(body.text) - _MIN_BLOCK_BYTES)
    tail = body.text[start:]
    n_kept = len(tail.rstrip(b"\r\n\t " + body.delimiter.encode()))
    line_end = re.compile(rb"[\r\n]|\Z").search(tail, n_kept)
    return start + (line_end.start() if line_end else len(tail))


def _plain_integers(cells: Cells) -> Cells:
    """Identifiers as numbers if that loses nothing, which spares hashing millions of strings."""
    if not pa.types.is_string(cells.type) or not str(cells[0]).isdecimal():
        return cells
    lengths = pc.binary_length(cells)
    is_padded = pc.and_(pc.starts_with(cells, "0"), pc.greater(lengths, 1))
    if pc.any(is_padded).as_py() or pc.max(lengths).as_py() > _EXACT_DIGITS:
        return cells
    if not pc.all(pc.ascii_is_decimal(cells)).as_py():
        return cells
    return pc.cast(cells, pa.float64())


def _is_regular(columns: list[Cells], delimiter: str) -> bool:
    texts = [column for column in columns if pa.types.is_string(column.type)]
    if any(_holds(column, b'"\r\n') and _matches(column, _NEEDS_CARE) for column in texts):
        return False
    first = columns[0]
    if texts and first is texts[0] and _holds(first, b"#%/") and _matches(first, _STARTS_NO_ROW):
        return False
    if delimiter == WHITESPACE:
        # Two spaces in a row are one delimiter, and not an empty cell.
        return not any(pc.any(_is_empty(column)).as_py() for column in columns)
    numbers = [column for column in columns if not pa.types.is_string(column.type)]
    if any(column.null_count == 0 for column in numbers):
        return True
    # An empty row, or a footnote in the first cell.
    return not pc.any(reduce(pc.and_, map(_is_empty, columns[1:] or columns))).as_py()


def _holds(column: Cells, characters: bytes) -> bool:
    """A look through the raw bytes, many times quicker than a pattern."""
    buffers = (chunk.buffers()[2] for chunk in column.chunks)
    texts = (buffer.to_pybytes() for buffer in buffers if buffer is not None)
    return any(character in text for text in texts for character in characters)


def _matches(column: Cells, pattern: str) -> bool:
    return bool(pc.any(pc.match_substring_regex(column, pattern)).as_py())


def _is_empty(column: Cells) -> Cells:
    if pa.types.is_string(column.type):
        return pc.equal(pc.binary_length(pc.ascii_trim_whitespace(column)), 0)
    return pc.is_null(column)
