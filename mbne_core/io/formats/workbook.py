"""Workbooks of any format: which sheet is read, and its merged cells."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from mbne_core.data.phrases import listed, quoted
from mbne_core.errors import InvalidDataError, InvalidOptionsError
from mbne_core.io.formats.grids import sheet_of_rows
from mbne_core.io.sheets import Sheet
from mbne_core.options import DatasetOptions


@dataclass(frozen=True)
class Grid:
    rows: list[list[Any]]
    """All of one length. An empty cell is an empty string."""
    merged: list[tuple[range, range]]
    """The rows and the columns of each merged cell."""
    first_line: int = 1


@dataclass(frozen=True)
class Tab:
    name: str
    is_visible: bool
    count_cells: Callable[[], int]
    load: Callable[[], Grid]


def read_tabs(tabs: list[Tab], options: DatasetOptions) -> Sheet:
    if not tabs:
        raise InvalidDataError("The workbook has no sheet of cells. Send one that has.")
    tab, warnings = _choose(tabs) if options.sheet is None else (_find(tabs, options.sheet), [])
    grid = tab.load()
    _fill_merged(grid)
    sheet = sheet_of_rows(
        grid.rows, range(grid.first_line, grid.first_line + len(grid.rows)), options, is_typed=True
    )
    if sheet is None:
        raise InvalidDataError(f"Sheet {quoted(tab.name)} is empty. Name another with sheet.")
    return replace(sheet, warnings=warnings + sheet.warnings)


def _choose(tabs: list[Tab]) -> tuple[Tab, list[str]]:
    shown = [tab for tab in tabs if tab.is_visible] or tabs
    if len(shown) == 1:
        return shown[0], []
    sizes = [(tab, tab.count_cells()) for tab in shown]
    # A cover or a page of notes often comes first, and is small beside the data.
    largest = max(size for _, size in sizes)
    chosen = next(tab for tab, size in sizes if 10 * size >= largest)
    others = [tab.name for tab, size in sizes if size and tab is not chosen]
    warning = f"Read sheet {quoted(chosen.name)}. To read one of {listed(others)}, set sheet."
    return chosen, [warning] if others else []


def _find(tabs: list[Tab], wanted: str) -> Tab:
    spellings = {str(number): tab for number, tab in enumerate(tabs, 1)}
    spellings |= {tab.name.strip().lower(): tab for tab in tabs}
    if (tab := spellings.get(wanted.strip().lower())) is None:
        names = listed([tab.name for tab in tabs])
        raise InvalidOptionsError(
            f"The workbook has no sheet {quoted(wanted)}. Its sheets are {names}."
        )
    return tab


def _fill_merged(grid: Grid) -> None:
    """A merged cell's value holds for its whole range, unless it is a title or a note."""
    rows = grid.rows
    height, width = len(rows), len(rows[0]) if rows else 0
    n_free = height * width
    for down, across in sorted(grid.merged, key=lambda ranges: (ranges[0].start, ranges[1].start)):
        top, left = down.start, across.start
        if not (0 <= top < height and 0 <= left < width) or (value := rows[top][left]) == "":
            continue
        right, bottom = min(across.stop, width), min(down.stop, height)
        if (n_free := n_free - max(0, right - left) * max(0, bottom - top)) < 0:
            raise InvalidDataError("The sheet's merged cells overlap. Save the workbook again.")
        if right - left > 1 and isinstance(value, str) and rows[top].count("") == width - 1:
            continue
        for row in rows[top:bottom]:
            row[left:right] = [value] * (right - left)
