"""xlsx workbooks."""

import io
from dataclasses import replace
from typing import Any

from mbne_core.data.phrases import listed, quoted
from mbne_core.errors import InvalidDataError, InvalidOptionsError
from mbne_core.io.formats.grids import sheet_of_rows
from mbne_core.io.formats.workbook_limits import checked_workbook
from mbne_core.io.limits import Limits
from mbne_core.io.sheets import Sheet
from mbne_core.io.unpacking import Content
from mbne_core.options import DatasetOptions

Rows = list[list[Any]]


def read_workbook(content: Content, options: DatasetOptions, limits: Limits) -> Sheet:
    name, rows, warnings = _load_sheet(checked_workbook(content, limits), options.sheet)
    sheet = sheet_of_rows(rows, 1, options)
    if sheet is None:
        raise InvalidDataError(f"Sheet {quoted(name)} is empty. Name another with sheet.")
    return replace(sheet, warnings=warnings + sheet.warnings)


def _load_sheet(workbook: bytes, wanted: str | None) -> tuple[str, Rows, list[str]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(workbook))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    if not names:
        raise InvalidDataError("The workbook has no sheet of cells. Send one that has.")
    if wanted is not None:
        name = _find_sheet(names, wanted)
        return name, book.get_sheet_by_name(name).to_python(), []

    shown = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible] or names
    sizes = {name: _size(book.get_sheet_by_name(name)) for name in shown} if shown[1:] else {}
    # A cover or a page of notes often comes first, and is small beside the data.
    largest = max(sizes.values(), default=0)
    name = next(name for name in shown if 10 * sizes.get(name, 0) >= largest)
    others = [other for other, size in sizes.items() if size and other != name]
    warning = f"Read sheet {quoted(name)}. To read one of {listed(others)}, set sheet."
    return name, book.get_sheet_by_name(name).to_python(), [warning] if others else []


def _size(sheet: Any) -> int:
    return int(sheet.height * sheet.width)


def _find_sheet(names: list[str], wanted: str) -> str:
    spellings = {str(number): name for number, name in enumerate(names, 1)}
    spellings |= {name.strip().lower(): name for name in names}
    if (name := spellings.get(wanted.strip().lower())) is None:
        raise InvalidOptionsError(
            f"The workbook has no sheet {quoted(wanted)}. Its sheets are {listed(names)}."
        )
    return name
