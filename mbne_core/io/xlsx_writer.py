"""Rows as a workbook, written in constant memory. No cell becomes a formula or a link."""

import datetime as dt
import math
import re
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from functools import cache, partial
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mbne_core.errors import TooLargeError
from mbne_core.io.cell_block import CellBlock
from mbne_core.io.cell_text import as_strings
from mbne_core.io.inference.numbers import CURRENCY
from mbne_core.io.number_columns import NumberColumns
from mbne_core.io.parsed import Cells
from mbne_core.numerics.arrays import Array

MAX_ROWS, MAX_COLUMNS, MAX_CHARACTERS = 2**20 - 1, 2**14, 2**15 - 1
_FIRST_YEAR = 1901
_MAX_DECIMALS = 15
_UNIT = re.compile(f"([%{CURRENCY}])")
_TIME_FORMATS = {dt.datetime: "yyyy-mm-dd hh:mm:ss", dt.date: "yyyy-mm-dd", dt.time: "hh:mm:ss"}
_DIGIT = re.compile("[0-9]")


class Figure(NamedTuple):
    """A number with a format, such as its currency. None leaves its cell empty."""

    value: float | None
    number_format: str
    background: str | None = None


class SummarySheet(NamedTuple):
    """A table that is made to be read, and not the user's own rows."""

    name: str
    header: list[str]
    n_leading: int
    """The columns that name a row. They stay in view."""
    rows: Iterable[list[str | Figure]]


def check_size(n_rows: int, n_columns: int) -> None:
    if n_rows > MAX_ROWS or n_columns > MAX_COLUMNS:
        raise _too_large(f"{MAX_ROWS:,} rows of {MAX_COLUMNS:,} columns")


def write_xlsx(
    file: IO[bytes],
    header: list[str],
    blocks: Iterable[CellBlock],
    numbers: NumberColumns,
    scratch: Path | None,
    summary: SummarySheet | None = None,
) -> None:
    """summary: a second sheet."""
    with _workbook(file, scratch) as book:
        sheet = _Sheet(book, "Clusters", header)
        for block in blocks:
            check_size(sheet.n_rows + block.n_rows, len(header))
            for cells in _grid(block, numbers):
                sheet.add(cells)
        if summary:
            _add_summary(book, summary)


def write_summary(file: IO[bytes], summary: SummarySheet, scratch: Path | None) -> None:
    with _workbook(file, scratch) as book:
        _add_summary(book, summary)


@contextmanager
def _workbook(file: IO[bytes], scratch: Path | None) -> Iterator[Any]:
    import xlsxwriter

    with tempfile.TemporaryDirectory(prefix="mbne-xlsx-", dir=scratch) as folder:
        settings = {"constant_memory": True, "tmpdir": folder, "use_zip64": True}
        with xlsxwriter.Workbook(file, settings | {"remove_timezone": True}) as book:
            yield book


def _add_summary(book: Any, summary: SummarySheet) -> None:
    sheet = _Sheet(book, summary.name, summary.header, summary.n_leading)
    for cells in summary.rows:
        sheet.add(cell[:MAX_CHARACTERS] if isinstance(cell, str) else cell for cell in cells)


class _Sheet:
    def __init__(self, book: Any, name: str, header: list[str], n_leading: int = 0) -> None:
        """n_leading: as in `SummarySheet`. With any, the sheet is laid out for reading."""
        self.n_rows = 0
        self._sheet = book.add_worksheet(name)
        self._format_of = cache(partial(_new_format, book))
        self._sheet.freeze_panes(1, n_leading)
        if n_leading:
            self._sheet.set_column(0, 0, 28)
            self._sheet.set_column(1, len(header) - 1, 17)
            style = {"bold": True, "text_wrap": True, "valign": "top", "bottom": 1}
            self._sheet.set_row(0, 62, book.add_format(style))
        else:
            self._sheet.set_row(0, None, book.add_format({"bold": True}))
        for column, text in enumerate(header):
            self._add_text(column, text)

    def add(self, cells: Iterable[Any]) -> None:
        self.n_rows += 1
        sheet, row = self._sheet, self.n_rows
        for column, cell in enumerate(cells):
            match cell:
                case float() if math.isfinite(cell):
                    sheet.write_number(row, column, cell)
                case None | "" | Figure(None):
                    pass
                case bool():
                    sheet.write_boolean(row, column, cell)
                case Figure(value, pattern, background):
                    sheet.write_number(row, column, value, self._format_of(pattern, background))
                case int() | Decimal() if -(10**15) < cell < 10**15:
                    sheet.write_number(row, column, cell)
                case dt.date() | dt.time() if getattr(cell, "year", _FIRST_YEAR) >= _FIRST_YEAR:
                    pattern = next(p for kind, p in _TIME_FORMATS.items() if isinstance(cell, kind))
                    sheet.write_datetime(row, column, cell, self._format_of(pattern))
                case _:
                    self._add_text(column, str(cell))

    def _add_text(self, column: int, text: str) -> None:
        if len(text) > MAX_CHARACTERS:
            raise _too_large(f"{MAX_CHARACTERS:,} characters in a cell (row {self.n_rows:,})")
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would copy such text into the sheet as XML.
            self._sheet.write_rich_string(self.n_rows, column, text[:1], text[1:2], text[2:])
        else:
            self._sheet.write_string(self.n_rows, column, text)


def _new_format(book: Any, pattern: str, background: str | None = None) -> Any:
    style = {"num_format": pattern}
    return book.add_format(style | {"bg_color": background} if background else style)


def _grid(block: CellBlock, numbers: NumberColumns) -> Array:
    """(n_rows, n_columns) objects. Among numbers, a cell such as `n/a` or `125 b` stays text."""
    # Unlike lists, an array is not gone through by the garbage collector as each row is written.
    grid = np.empty((block.width, block.n_rows), object)
    for positions, cells in block.bands:
        grid[positions] = np.fromiter(_values(cells), object).reshape(len(positions), -1)
    if (chosen := numbers.keeps_digits).any():
        positions, has_comma = numbers.positions[chosen], numbers.has_comma[chosen]
        floats, texts = numbers.floats(block, chosen), grid[positions]
        is_number = np.isfinite(floats)
        grid[positions] = np.where(is_number, floats, texts)
        has_unit = pc.match_substring_regex(block.select(positions), _UNIT.pattern).fill_null(False)
        for column, row in np.argwhere(is_number & np.asarray(has_unit).reshape(floats.shape)):
            pattern = _number_format(texts[column, row], "," if has_comma[column] else ".")
            grid[positions[column], row] = Figure(float(floats[column, row]), pattern)
    return grid.T


def _number_format(text: str, mark: str) -> str:
    """For a number with a currency or per cent sign: one that shows it as it was written."""
    before, unit, _ = _UNIT.split(text, maxsplit=1)
    n_decimals = min(len(_DIGIT.findall(text.partition(mark)[2])), _MAX_DECIMALS)
    decimals = "." + "0" * n_decimals if n_decimals else ""
    if unit == "%":
        return f"0{decimals}%"
    return f'#,##0{decimals} "{unit}"' if _DIGIT.search(before) else f'"{unit}"#,##0{decimals}'


def _values(cells: Cells) -> list[Any]:
    kind, types = cells.type, pa.types
    if types.is_float32(kind):
        # Cast directly, 0.1 would show as 0.10000000149.
        return _values(as_strings(cells).cast(pa.float64()))
    is_own = types.is_primitive(kind) or types.is_decimal(kind)
    is_own = is_own and getattr(kind, "unit", None) != "ns"
    return list((cells if is_own else as_strings(cells)).to_pylist())


def _too_large(limit: str) -> TooLargeError:
    return TooLargeError(f"A workbook holds at most {limit}. Use format=csv or format=parquet.")
