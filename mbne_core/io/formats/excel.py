"""Excel's xlsx and xls."""

import io
from functools import partial
from typing import Any

from mbne_core.errors import UnreadableFormatError
from mbne_core.io.formats.workbook import Grid, Tab, read_tabs
from mbne_core.io.formats.xlsx_limits import checked_workbook
from mbne_core.io.limits import Limits
from mbne_core.io.sheets import Sheet
from mbne_core.io.unpacking import Content
from mbne_core.options import DatasetOptions

_LAST_DAY = 2_957_000


def read_xlsx(content: Content, options: DatasetOptions, limits: Limits) -> Sheet:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(checked_workbook(content, limits)))

    def count_cells(name: str) -> int:
        sheet = book.get_sheet_by_name(name)
        return sheet.height * sheet.width

    def load(name: str) -> Grid:
        sheet = book.get_sheet_by_name(name)
        top, left = sheet.start or (0, 0)
        merged = [
            (range(first[0] - top, last[0] - top + 1), range(first[1] - left, last[1] - left + 1))
            for first, last in sheet.merged_cell_ranges or []
        ]
        return Grid(sheet.to_python(), merged, top + 1)

    tabs = [
        Tab(
            sheet.name,
            sheet.visible == SheetVisibleEnum.Visible,
            partial(count_cells, sheet.name),
            partial(load, sheet.name),
        )
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
    ]
    return read_tabs(tabs, options)


def read_xls(content: Content, options: DatasetOptions, limits: Limits) -> Sheet:
    """Not by calamine, which lays out every sheet, at any size, before it can be asked."""
    import xlrd

    limits.check_parsed(len(content), "The workbook")
    try:
        book = xlrd.open_workbook(
            file_contents=bytes(content),
            logfile=io.StringIO(),
            formatting_info=True,
            ragged_rows=True,
            on_demand=True,
        )
    except xlrd.XLRDError as error:
        if "encrypted" in str(error) or "find workbook" in str(error):
            raise UnreadableFormatError(
                "The upload is an Office file that is encrypted, or no workbook. Save it as "
                "plain xlsx or as CSV."
            ) from None
        raise

    def measure(index: int) -> tuple[bool, int]:
        sheet = book.sheet_by_index(index)
        book.unload_sheet(index)
        return not sheet.visibility, sheet.nrows * sheet.ncols

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < _LAST_DAY:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if cell.value < 1 else moment if cell.value % 1 else moment.date()
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        return "" if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

    def load(index: int) -> Grid:
        sheet = book.sheet_by_index(index)
        limits.check_cells(sheet.nrows - 1, sheet.ncols)
        rows = [list(map(value, row)) + [""] * (sheet.ncols - len(row)) for row in sheet.get_rows()]
        n_characters = sum(len(cell) for row in rows for cell in row if isinstance(cell, str))
        limits.check_unpacked(n_characters, "The text of the sheet")
        return Grid(rows, [(range(*cell[:2]), range(*cell[2:])) for cell in sheet.merged_cells])

    tabs = []
    for index, name in enumerate(book.sheet_names()):
        is_visible, n_cells = measure(index) if book.nsheets > 1 else (True, 0)
        tabs.append(Tab(name, is_visible, partial(int, n_cells), partial(load, index)))
    return read_tabs(tabs, options)
