"""Tables drawn with bars, as in Markdown or a database's shell, and data in a code fence."""

import re
from dataclasses import replace

from mbne_core.data.phrases import counted
from mbne_core.errors import InvalidDataError
from mbne_core.io.formats.grids import sheet_of_rows
from mbne_core.io.limits import Limits
from mbne_core.io.sheets import Sheet
from mbne_core.io.unpacking import Content
from mbne_core.options import DatasetOptions

_HEAD_BYTES = 2**16
_MAX_LINES_AROUND = 10
_MAX_LINES_ABOVE = 50

_FENCE = re.compile(rb"(?<![^\r\n]) {0,3}(?:```|~~~)[\w`~ -]*+(?![^\r\n])")
_RULE = re.compile(r"(?=[^-=]*+[-=])(?=[^|+]*+[|+])[-=|+: \t]++")
_BAR = re.compile(r"(?<!\\)\|")
_EMPHASIS = re.compile(r"(\*\*|__|`)(.+)\1")


def unfenced(text: Content) -> tuple[Content, list[str]]:
    """What stands in a fence that is nearly all of the text, on the lines that it had."""
    opening = _FENCE.search(text[:_HEAD_BYTES])
    if opening is None:
        return text, []
    closing = _FENCE.search(text, opening.end())
    end = closing.start() if closing else len(text)
    above = text[: opening.start()].splitlines()
    below = text[closing.end() : closing.end() + _HEAD_BYTES].splitlines() if closing else []
    n_around = sum(bool(line.strip()) for line in above + below)
    n_inside = len(text[opening.end() : min(end, _HEAD_BYTES)].splitlines()) - 1
    if n_around > min(_MAX_LINES_AROUND, n_inside) or (above and not closing):
        return text, []
    return b"\n" * len(above) + text[opening.end() : end], _skipped(n_around)


def read_drawn_table(text: Content, options: DatasetOptions, limits: Limits) -> Sheet | None:
    """None unless a row of names stands over a rule such as `|---|---|`."""
    head = [line.decode(errors="ignore") for line in text[:_HEAD_BYTES].splitlines()]
    rules = (i for i, line in enumerate(head[:_MAX_LINES_ABOVE]) if i and _is_rule(line))
    top = next((i - 1 for i in rules if "|" in head[i - 1] and not _is_rule(head[i - 1])), None)
    if top is None:
        return None
    limits.check_parsed(len(text), "The Markdown table")
    lines = [line.decode().strip() for line in bytes(text).splitlines()]
    rows, numbers, n_around = [_cells(lines[top])], [top + 1], sum(map(bool, lines[:top]))
    limits.check_cells(len(lines) - top - 2, len(rows[0]))
    for number, line in enumerate(lines[top + 1 :], top + 2):
        if line and "|" not in line and not _is_rule(line):
            n_around += sum(map(bool, lines[number - 1 :]))
            break
        if not _is_rule(line) or ("--" not in line and number > top + 2):
            rows.append(_fit(_cells(line), len(rows[0]), number))
            numbers.append(number)
    options = options.model_copy(update={"header": options.header is not False and any(rows[0])})
    sheet = sheet_of_rows(rows, numbers, options)
    return sheet and replace(sheet, likely_mark=".", warnings=_skipped(n_around) + sheet.warnings)


def _is_rule(line: str) -> bool:
    return _RULE.fullmatch(line) is not None


def _cells(line: str) -> list[str]:
    cells = _BAR.split(line.removeprefix("|"))
    cells = cells[:-1] if cells[1:] and not cells[-1] and line.startswith("|") else cells
    trimmed = (cell.strip().replace("\\|", "|") for cell in cells)
    return [match[2] if (match := _EMPHASIS.fullmatch(cell)) else cell for cell in trimmed]


def _fit(cells: list[str], width: int, number: int) -> list[str]:
    if any(cells[width:]):
        raise InvalidDataError(
            f"The row in line {number} has {counted(len(cells), 'cell')}, but the header has "
            f"{width}. Write a bar within a cell as \\|."
        )
    return (cells + [""] * width)[:width]


def _skipped(n_lines: int) -> list[str]:
    return [f"Skipped {counted(n_lines, 'line')} of text around the data."] if n_lines else []
