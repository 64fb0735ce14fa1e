"""The quick way through a regular text table of many columns.

Arrow's CSV reader sets aside tens of kilobytes for each column, however few its rows. Here the
cells of all columns are split and parsed as one array.
"""

import csv

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mbne_core.io.cell_block import Band, CellBlock
from mbne_core.io.parsed import Cells, Mark
from mbne_core.io.records import WHITESPACE


def split_columns(
    text: bytes, delimiter: str, types: list[pa.DataType], mark: Mark, nulls: list[str]
) -> list[Cells] | None:
    """None unless every line is a row of one cell for each type, and some cell of it is filled."""
    cells = _split(text.replace(b"\r\n", b"\n").removesuffix(b"\n"), delimiter, len(types))
    if cells is None:
        return None
    n_rows, bands = len(cells) // len(types), []
    is_text = np.array([pa.types.is_string(kind) for kind in types])
    for holds_text in set(is_text.tolist()):
        positions = np.flatnonzero(is_text == holds_text)
        band = cells.take((positions[:, None] + len(types) * np.arange(n_rows)).ravel())
        if not holds_text and (band := _parse(band, mark, nulls)) is None:
            return None
        bands.append(Band(positions, band))
    return CellBlock(n_rows, bands).columns()


def _split(text: bytes, delimiter: str, width: int) -> Cells | None:
    """One row after the other."""
    lines, blanks = text.split(b"\n"), b'\t "' + delimiter.encode()
    if b"\r" in text or not all(line.lstrip(blanks) for line in lines):
        return None
    rows = [_split_line(line, delimiter) for line in lines]
    if any(row is None or len(row) != width for row in rows):
        return None
    cells = pa.concat_arrays(rows)
    # Two spaces in a row are one delimiter, and not an empty cell.
    if delimiter == WHITESPACE and pc.min(pc.binary_length(cells)).as_py() == 0:
        return None
    return cells


def _split_line(line: bytes, delimiter: str) -> Cells | None:
    """None if its quotes span lines, or need more care."""
    if b'"' not in line:
        return pc.split_pattern(pa.array([line], pa.string()), delimiter).flatten()
    try:
        cells = pa.array(next(csv.reader([line.decode()], delimiter=delimiter, strict=True)))
    except csv.Error:
        return None
    return None if pc.any(pc.match_substring_regex(cells, r'^\s*"')).as_py() else cells


def _parse(cells: Cells, mark: Mark, nulls: list[str]) -> Cells | None:
    cells = pc.if_else(pc.is_in(cells, pa.array(nulls)), None, pc.ascii_trim(cells, " \t"))
    if mark == ",":
        if pc.any(pc.match_substring(cells, ".")).as_py():
            return None
        cells = pc.replace_substring(cells, ",", ".")
    try:
        return cells.cast(pa.float64())
    except pa.ArrowInvalid:
        return None
