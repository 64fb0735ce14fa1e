"""Whether a first row of numbers names the columns: years, wavelengths, doses or positions."""

import math
from itertools import pairwise

from mbne_core.io.inference.names import is_key_name
from mbne_core.io.inference.numbers import is_number, is_word

_YEARS = range(1700, 2200)
_MIN_ROWS = 5
_MIN_SERIES = 4
_LONG_SERIES = 8
_JUDGED_ROWS = 30

Row = list[str]


def names_by_number(row: Row, body: list[Row]) -> bool:
    positions = [position for position, cell in enumerate(row) if is_number(cell)]
    cells = [row[position] for position in positions]
    below = [
        [other[i] if i < len(other) else "" for i in positions] for other in body[:_JUDGED_ROWS]
    ]
    if len(cells) < 2:
        return (
            bool(cells) and are_years(cells) and _has_corner(row, body) and not are_years(below[0])
        )
    if are_years(cells) and (len(set(cells)) == len(cells) or not row[0]):
        is_usual = 2 * sum(map(are_years, below)) > len(below)
        if not is_usual and _is_monotonic([float(cell) for cell in dict.fromkeys(cells)]):
            return True
    if len(set(cells)) < len(cells):
        return False
    if _has_corner(row, body):
        return True
    values = _floats(cells)
    is_count = values[0] in (0, 1) and _steps(values) == {1}
    if is_count and not row[0] and all(other[0] for other in body):
        return True
    if len(below) < _MIN_ROWS:
        return False
    # Whole numbers in a row could be data, unless nothing below is like them.
    is_unlike = all(map(str.isdecimal, cells)) and not any(
        cell.lstrip("-").isdecimal()
        for other in below[: _MIN_ROWS if is_count else None]
        for cell in other
    )
    if is_count:
        is_long = len(cells) >= _MIN_SERIES
        if (values[0] == 0 and (is_long or is_unlike)) or (is_long and is_unlike):
            return True
    return len(cells) >= _MIN_SERIES and _stands_out(values, list(map(_floats, below)), is_unlike)


def are_years(cells: Row) -> bool:
    return all(len(cell) == 4 and cell.isdecimal() and int(cell) in _YEARS for cell in cells)


def _has_corner(row: Row, body: list[Row]) -> bool:
    """Whether the first cell can only be a name for what stands below it."""
    firsts = [other[0] for other in body]
    if not row[0]:
        return all(row[1:]) and all(map(is_word, firsts)) and len(firsts) >= _MIN_ROWS
    is_over_numbers = len(firsts) >= _MIN_ROWS and all(map(is_number, firsts))
    return is_word(row[0]) and row[0] not in firsts and (is_over_numbers or is_key_name(row[0]))


def _stands_out(values: list[float], rows: list[list[float]], is_unlike: bool) -> bool:
    n_far = n_outside = 0
    for value, cells in zip(values, zip(*rows, strict=True), strict=True):
        if column := [cell for cell in cells if not math.isnan(cell)]:
            gap = max(min(column) - value, value - max(column))
            n_outside += gap > 0
            n_far += gap > max(column) - min(column)
    if not _is_monotonic(values):
        return is_unlike and n_far == len(values)
    if len(_steps(values)) == 1:
        is_alone = not any(len(_steps(row)) == 1 and _is_monotonic(row) for row in rows)
        return is_alone and (
            is_unlike or len(values) >= _LONG_SERIES or 2 * n_outside > len(values)
        )
    return (is_unlike and 2 * n_outside > len(values)) or (
        2 * n_far > len(values) and not any(map(_is_monotonic, rows))
    )


def _floats(cells: Row) -> list[float]:
    return [_float(cell.replace(",", ".")) for cell in cells]


def _float(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return math.nan


def _steps(values: list[float]) -> set[float]:
    return {float(f"{after - before:.6g}") for before, after in pairwise(values)}


def _is_monotonic(values: list[float]) -> bool:
    pairs = list(pairwise(values))
    return all(a < b for a, b in pairs) or all(a > b for a, b in pairs)
