"""Whether a first row of numbers names the columns: years, wavelengths, doses or positions."""

import math
from itertools import pairwise

from mbne_core.io.inference.column_names import is_key_name
from mbne_core.io.inference.numbers import is_number, is_word

_YEARS = range(1700, 2200)
_MIN_ROWS = 5
_MIN_SERIES = 4
_LONG_SERIES = 8
_JUDGED_ROWS = 30
_MAX_YEAR_STEP = 10
_FAR = 4
_VERY_FAR = 20

Row = list[str]


def names_by_number(row: Row, body: list[Row]) -> bool:
    positions = [position for position, cell in enumerate(row) if is_number(cell)]
    cells = [row[position] for position in positions]
    below = [
        [other[i] if i < len(other) else "" for i in positions] for other in body[:_JUDGED_ROWS]
    ]
    if not cells:
        return False
    values = _floats(cells)
    if are_years(cells) and _are_unusual_years(cells, below, row, body):
        return True
    if len(cells) < 2 or len(set(cells)) < len(cells):
        return False
    if _has_corner(row, body, _is_monotonic(values)):
        return True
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
    if len(cells) < _MIN_SERIES:
        is_named = is_word(row[0]) and all(map(str.isdecimal, cells)) and _is_monotonic(values)
        return is_named and min(_gaps(values, below), default=0) > _VERY_FAR
    return _stands_out(values, below, is_unlike)


def are_years(cells: Row) -> bool:
    return all(len(cell) == 4 and cell.isdecimal() and int(cell) in _YEARS for cell in cells)


def _are_unusual_years(cells: Row, below: list[Row], row: Row, body: list[Row]) -> bool:
    """Whether they are more than amounts that happen to lie around 2000."""
    values, alike = _floats(cells), [_floats(other) for other in below if are_years(other)]
    if len(cells) == 1:
        is_apart = len(below) >= _MIN_ROWS and min(_gaps(values, below), default=0) > 1
        return not alike and is_word(row[0]) and (is_apart or _has_corner(row, body, False))
    steps = _steps(values)
    is_even = len(steps) == 1 and 0 < abs(min(steps)) <= _MAX_YEAR_STEP
    if len(cells) == 2:
        return not alike and (is_even or min(_gaps(values, below), default=0) > 0)
    if is_even:
        return 2 * sum(_steps(other) == steps for other in alike) <= len(below) - bool(alike)
    return not alike and (_is_monotonic(values) or len(cells) >= _MIN_SERIES)


def _has_corner(row: Row, body: list[Row], is_series: bool) -> bool:
    """Whether the first cell can only be a name for what stands below it."""
    firsts = [other[0] for other in body]
    is_long = len(firsts) >= _MIN_ROWS
    if not row[0]:
        return is_long and all(row[1:]) and all(map(is_word, firsts))
    if not is_word(row[0]) or row[0] in firsts:
        return False
    # respondent over P1, P2, P3.
    is_over_codes = row[0].isalpha() and all(first[-1:].isdecimal() for first in firsts)
    is_over_numbers = all(map(is_number, firsts))
    return is_key_name(row[0]) or (is_long and (is_over_numbers or (is_series and is_over_codes)))


def _stands_out(values: list[float], below: list[Row], is_unlike: bool) -> bool:
    gaps, rows = _gaps(values, below), list(map(_floats, below))
    is_outside, is_far = (2 * sum(gap > least for gap in gaps) > len(values) for least in (0, _FAR))
    if not _is_monotonic(values):
        return is_unlike and min(gaps, default=0) > 1
    if len(_steps(values)) == 1:
        is_alone = not any(len(_steps(row)) == 1 and _is_monotonic(row) for row in rows)
        return is_alone and (is_unlike or is_outside or len(values) >= _LONG_SERIES)
    if min(gaps, default=0) > _VERY_FAR or (is_unlike and is_outside):
        return True
    return is_far and not any(map(_is_monotonic, rows))


def _gaps(values: list[float], below: list[Row]) -> list[float]:
    """How far each value lies outside the range of its column, in units of that range."""
    gaps = []
    for value, cells in zip(values, zip(*map(_floats, below), strict=True), strict=False):
        if column := [cell for cell in cells if math.isfinite(cell)]:
            low, high = min(column), max(column)
            gaps.append(max(low - value, value - high) / (high - low or max(1, abs(high))))
    return gaps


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
