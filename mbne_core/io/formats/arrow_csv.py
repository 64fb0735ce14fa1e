"""The quick way through a regular text table."""

import re
from dataclasses import replace
from functools import reduce

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from mbne_core.data.spellings import MISSING_NUMBERS
from mbne_core.io.formats.delimited_rows import Body
from mbne_core.io.formats.wide_csv import split_columns
from mbne_core.io.inference.column_names import is_id_name, is_label_name
from mbne_core.io.inference.numbers import is_missing
from mbne_core.io.parsed import Cells, Mark
from mbne_core.io.records import WHITESPACE
from mbne_core.io.sheets import Fate, Run
from mbne_core.numerics.arrays import Array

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


def read_regular(body: Body, start: int, stop: int, line: int) -> Run | None:
    """The lines between two offsets as text. None unless each is certainly one row."""
    return _read(body, start, stop, line, [pa.string()] * body.width, ".")


def read_numbers(body: Body, start: int, stop: int, line: int, decimal: Mark | None) -> Run | None:
    """The same, with the columns parsed whose first cells are plain numbers."""
    shown = _shown_mark(body)
    # Where commas or spaces part the cells, a point is a decimal point unless shown otherwise.
    mark = decimal or shown or ("." if body.delimiter in (",", WHITESPACE) else None)
    run = _read(body, start, stop, line, _types(body, mark), mark) if mark else None
    return run and replace(run, columns=list(map(_plain_integers, run.columns)), shown_mark=shown)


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


def _read(
    body: Body, start: int, stop: int, line: int, types: list[pa.DataType], mark: Mark
) -> Run | None:
    if body.spans_lines:
        return None
    text = pa.py_buffer(body.text)[start:stop]
    # Python's csv module, left to itself on Windows, ends each line like this.
    if b"\r\r\n" in body.text[start : body.next_line(start)]:
        text = pa.py_buffer(body.text[start:stop].replace(b"\r\r\n", b"\n"))
    block_bytes = min(max(_MIN_BLOCK_BYTES, _BLOCK_ROWS * body.row_bytes), _MAX_BLOCK_BYTES)
    if body.is_wide and len(text) < block_bytes:
        wide = split_columns(text.to_pybytes(), body.delimiter, types, mark, _NULLS)
        if wide is None or not _starts_rows(pa.chunked_array(wide[:1]), body):
            return None
        return Run(wide, line + np.arange(len(wide[0])), np.zeros(len(wide[0]), np.int8))
    names = [str(position) for position in range(body.width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(text),
            pyarrow.csv.ReadOptions(column_names=names, block_size=block_bytes),
            pyarrow.csv.ParseOptions(delimiter=body.delimiter, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                column_types=dict(zip(names, types, strict=True)),
                null_values=_NULLS,
                decimal_point=mark,
                check_utf8=False,
            ),
        )
    except pa.ArrowInvalid:
        return None
    columns = list(table.columns)
    fates = _find_fates(columns, text, body.delimiter) if _is_plain(columns, body) else None
    return None if fates is None else Run(columns, np.arange(line, line + len(fates)), fates)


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


def _is_plain(columns: list[Cells], body: Body) -> bool:
    """Whether no cell spans lines or hides a quote, and no line is a comment or the header."""
    texts = [column for column in columns if pa.types.is_string(column.type)]
    if any(_holds(column, b'"\r\n') and _matches(column, _NEEDS_CARE) for column in texts):
        return False
    return _starts_rows(columns[0], body)


def _starts_rows(first: Cells, body: Body) -> bool:
    """Whether no cell of the first column starts a comment or the header."""
    if not pa.types.is_string(first.type):
        return True
    if body.names and body.width > 1 and pc.any(pc.equal(first, body.names[0])).as_py():
        return False
    return not (_holds(first, b"#%/") and _matches(first, _STARTS_NO_ROW))


def _find_fates(columns: list[Cells], text: pa.Buffer, delimiter: str) -> Array | None:
    fates = np.zeros(len(columns[0]), np.int8)
    numbers = [column for column in columns if not pa.types.is_string(column.type)]
    if delimiter == WHITESPACE:
        # Two spaces in a row are one delimiter, and not an empty cell.
        return None if any(pc.any(_is_empty(column)).as_py() for column in columns) else fates
    if any(column.null_count == 0 for column in numbers):
        return fates
    rows = np.flatnonzero(reduce(pc.and_, map(_is_empty, columns)).to_numpy())
    if len(rows) and numbers:
        # Parsed, a row of NA looks like an empty one, but it is data.
        view = np.frombuffer(text, np.uint8)
        blocks = range(0, len(view), _MIN_BLOCK_BYTES)
        ends = [i + np.flatnonzero(view[i : i + _MIN_BLOCK_BYTES] == ord("\n")) for i in blocks]
        bounds = np.concatenate([[0], *ends, [len(view)]])
        if len(bounds) - len(fates) not in (1, 2):
            return None
        blanks = b'\r\n\t "' + delimiter.encode()
        rows = rows[[not view[bounds[r] : bounds[r + 1]].tobytes().strip(blanks) for r in rows]]
    fates[rows] = Fate.EMPTY
    return fates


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
