"""The rows between a table's first row of names and its data: more names, or units."""

import re
from collections import Counter

from mbne_core.io.inference.numbered_names import are_years
from mbne_core.io.inference.numbers import is_missing, is_number, is_word
from mbne_core.io.inference.roles import is_date
from mbne_core.io.sheets import Fate

_MAX_ROWS = 4
_MIN_BODY_ROWS = 2
_JUDGED_ROWS = 40
_JUDGED_COLUMNS = 200
_TYPED_SHARE = 0.8

_SYMBOL = (
    r"[kmcdµμunpMGT]?(?:g|m|s|l|L|V|A|W|Wh|Hz|Pa|J|N|B|mol|bar|cal|M)|°[CFK]?|deg ?[CF]?"
    r"|[CFK%‰$€£¥]|t|h|hrs?|min|sec|d|days?|weeks?|months?|y|yrs?|years?|lbs?|oz|in|ft|mi"
    r"|mph|rpm|bpm|psi|pp[mb]|dB|ha|mmHg|USD|EUR|GBP|pcs|count|percent|units?"
    r"|string|int|integer|float|double|numeric|text"
)
_UNIT = re.compile(
    rf"\(.{{1,20}}\)|\[.{{0,20}}\]|(?:{_SYMBOL})(?:\^?-?[23²³])?(?:[/·* ]\S{{1,8}}){{0,2}}"
)
_RULE = re.compile(r"[-=]{3,}")

Row = list[str]


def find_subheaders(header: Row, below: list[Row]) -> list[Fate]:
    """What the first rows of `below` are, as far as they are no data."""
    fates: list[Fate] = []
    # Qualtrics ends its header with a row of identifiers, whatever the answers look like.
    for index, row in enumerate(below[:_MAX_ROWS]):
        if any(cell.startswith(('{"ImportId"', "{'ImportId'")) for cell in row):
            return [Fate.HEADER] * (index + 1)
    for index, row in enumerate(below[:_MAX_ROWS]):
        body = [other for other in below[index + 1 :][:_JUDGED_ROWS] if any(other)]
        names = join_names([header, *below[:index]], [Fate.HEADER, *fates])
        if len(body) < _MIN_BODY_ROWS or not any(row):
            break
        # pandas gives the name of its index a row of its own.
        is_index_name = Fate.HEADER in fates and is_word(row[0]) and not any(row[1:])
        if not (fate := Fate.HEADER if is_index_name else _fate(row, names, body)):
            break
        fates.append(fate)
    return fates


def is_units_row(row: Row) -> bool:
    cells = [cell for cell in row if not is_missing(cell)]
    n_units = sum(bool(_UNIT.fullmatch(cell)) for cell in cells)
    return 2 * n_units > len(cells) and not any(map(is_number, cells))


def join_names(rows: list[Row], fates: list[Fate]) -> Row:
    """A name that stands over several columns is completed by the one below it."""
    names = rows[0]
    for row, fate in zip(rows[1:], fates[1:], strict=True):
        lower = (row + [""] * len(names))[: len(names)]
        if fate != Fate.HEADER or any(map(_RULE.fullmatch, lower)):
            continue
        if not any(lower[1:]):
            names = [lower[0], *names[1:]]
            continue
        if len({*lower} - {""}) == len(lower) > len({*names} - {""}) + (not names[0]):
            names = lower
            continue
        groups: Row = []
        for name, part in zip(names, lower, strict=True):
            groups.append(name or (groups[-1] if groups and part else ""))
        counts = Counter(groups)
        names = [
            group
            if group and counts[group] == 1
            else ": ".join(filter(None, dict.fromkeys((group, part))))
            for group, part in zip(groups, lower, strict=True)
        ]
    return names


def completes(upper: Row, lower: Row) -> bool:
    """Whether neither row tells the columns apart by itself, and together they do."""
    if len(upper) != len(lower) or sum(map(bool, upper)) < 2 or any(map(is_number, upper[:2])):
        return False
    used = [i for i, cells in enumerate(zip(upper, lower, strict=True)) if any(cells)]
    joined = join_names([upper, lower], [Fate.HEADER] * 2)
    n_upper, n_lower, n_joined = (
        len({row[i] for i in used} - {""}) for row in (upper, lower, joined)
    )
    return n_joined > max(n_upper, n_lower)


def _fate(row: Row, names: Row, body: list[Row]) -> Fate:
    if all(_RULE.fullmatch(cell) for cell in row if cell):
        return Fate.HEADER
    columns = [
        [other[i] for other in body if i < len(other) and not is_missing(other[i])]
        for i in range(min(len(row), _JUDGED_COLUMNS))
    ]
    pairs = list(zip(row, columns, strict=False))
    typed = [(cell, column) for cell, column in pairs if _is_typed(column)]
    values = [cell for cell, _ in typed if _is_value(cell)]
    words = [cell for cell, column in typed if is_word(cell) and cell not in column]
    is_grouped = len(set(filter(None, names[1:]))) < len(names[1:])
    # Every row of data has its key, but a second row of names leaves that cell empty.
    lacks_key = not row[0] and len(columns[0]) == len(body)
    if values:
        is_by_year = are_years(values) and not any(are_years(column[:3]) for _, column in typed)
        return Fate.HEADER if is_by_year and completes(names, row) else Fate.DATA
    categories = [
        (cell, column) for cell, column in pairs if cell and 0 < 2 * len(set(column)) <= len(column)
    ]
    is_familiar = 2 * sum(cell in column for cell, column in categories) > len(categories)
    # A dash stands for a number that has no unit.
    is_dashed = lacks_key and all(cell in ("", "-", "–") for cell in row)
    is_marked = row[0].lower() in ("unit", "units") or (lacks_key and len(set(words)) == 1)
    if is_dashed or (words and not is_familiar and (is_marked or is_units_row(words))):
        return Fate.UNITS
    if is_grouped and (lacks_key or words) and completes(names, row):
        return Fate.HEADER
    # One word, however often, is more likely what someone wrote for a missing value.
    is_telling = len(set(words)) > 1 or (bool(words) and len(categories) > 1)
    if is_telling and not is_familiar and 2 * len(words) >= len(typed):
        return Fate.HEADER
    # Questions over their answers, or the same word under each of them.
    if categories and not any(cell in column for cell, column in categories):
        is_asked = all(
            c.endswith("?") or len(c) > 2 * max(map(len, column)) for c, column in categories
        )
        if lacks_key or (is_asked and len(categories) > 1):
            return Fate.HEADER
    return Fate.DATA


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_date(cell)


def _is_typed(column: list[str]) -> bool:
    # Further rows of names may still stand at its top.
    column = column[min(_MAX_ROWS - 1, len(column) // 2) :]
    return sum(map(_is_value, column)) >= _TYPED_SHARE * len(column) > 0
