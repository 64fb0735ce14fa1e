"""Rows as a workbook, written in constant memory. No cell becomes a formula or a link."""

import datetime as dt
import math
import re
import tempfile
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import IO, Any

import pyarrow as pa

from mbne_core.errors import TooLargeError
from mbne_core.io.cell_text import as_strings
from mbne_core.io.parsed import Cells

MAX_ROWS, MAX_COLUMNS, MAX_CHARACTERS = 2**20 - 1, 2**14, 2**15 - 1
PLAIN_NUMBER = r"-?(0|[1-9][0-9]{0,14})(\.[0-9]{1,20})?([eE][+-]?[0-9]{1,2})?"
"""Without the leading zero of a postcode, or more digits than a float keeps of an identifier."""
_IS_NUMBER = re.compile(PLAIN_NUMBER).fullmatch
_FIRST_YEAR = 1901


def check_size(n_rows: int, n_columns: int) -> None:
    if n_rows > MAX_ROWS or n_columns > MAX_COLUMNS:
        raise _too_large(f"{MAX_ROWS:,} rows of {MAX_COLUMNS:,} columns")


def write_xlsx(
    file: IO[bytes], header: list[str], batches: Iterable[Sequence[Cells]], name_column: int
) -> None:
    """Text that spells a number becomes one, but in the column of the clusters' names."""
    import xlsxwriter

    with tempfile.TemporaryDirectory(prefix="mbne-xlsx-") as folder:
        settings = {"constant_memory": True, "tmpdir": folder, "use_zip64": True}
        with xlsxwriter.Workbook(file, settings | {"remove_timezone": True}) as book:
            sheet = _Sheet(book, header, name_column)
            for columns in batches:
                check_size(sheet.n_rows + len(columns[0]), len(columns))
                for cells in zip(*map(_values, columns), strict=True):
                    sheet.add(cells)


class _Sheet:
    def __init__(self, book: Any, header: list[str], text_column: int) -> None:
        self.n_rows = 0
        self._sheet, self._text_column = book.add_worksheet("Clusters"), text_column
        patterns = {dt.datetime: "yyyy-mm-dd hh:mm:ss", dt.date: "yyyy-mm-dd", dt.time: "hh:mm:ss"}
        self._formats = {kind: book.add_format({"num_format": p}) for kind, p in patterns.items()}
        self._sheet.freeze_panes(1, 0)
        self._sheet.set_row(0, None, book.add_format({"bold": True}))
        for column, name in enumerate(header):
            self._add_text(column, name)

    def add(self, cells: Iterable[Any]) -> None:
        self.n_rows += 1
        sheet, row = self._sheet, self.n_rows
        for column, cell in enumerate(cells):
            match cell:
                case None | "":
                    pass
                case bool():
                    sheet.write_boolean(row, column, cell)
                case str() if column != self._text_column and _IS_NUMBER(cell):
                    sheet.write_number(row, column, float(cell))
                case float() if math.isfinite(cell):
                    sheet.write_number(row, column, cell)
                case int() | Decimal() if -(10**15) < cell < 10**15:
                    sheet.write_number(row, column, cell)
                case dt.date() | dt.time() if getattr(cell, "year", _FIRST_YEAR) >= _FIRST_YEAR:
                    style = next(f for kind, f in self._formats.items() if isinstance(cell, kind))
                    sheet.write_datetime(row, column, cell, style)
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


def _values(cells: Cells) -> list[Any]:
    kind, types = cells.type, pa.types
    # As a float64, the float32 0.1 would show as 0.10000000149.
    is_own = types.is_primitive(kind) or types.is_decimal(kind)
    is_own = is_own and not types.is_float32(kind) and getattr(kind, "unit", None) != "ns"
    return list((cells if is_own else as_strings(cells)).to_pylist())


def _too_large(limit: str) -> TooLargeError:
    return TooLargeError(f"A workbook holds at most {limit}. Use format=csv or format=parquet.")
