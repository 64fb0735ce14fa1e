"""A triangle of distances whose lines grow or shrink by one cell, and PHYLIP's matrices."""

from dataclasses import replace
from itertools import islice, pairwise

from mbne_core.errors import InvalidDataError
from mbne_core.io.formats.grids import sheet_of_rows
from mbne_core.io.inference.numbers import is_number, is_word
from mbne_core.io.limits import Limits
from mbne_core.io.records import WHITESPACE, Record, read_records
from mbne_core.io.sheets import Sheet
from mbne_core.io.unpacking import Content, count_lines
from mbne_core.options import DatasetOptions

_JUDGED_ROWS = 6
_MIN_ROWS = 4


def read_triangle(text: Content, options: DatasetOptions, limits: Limits) -> Sheet | None:
    """None for any other text."""
    for delimiter in [options.delimiter] if options.delimiter else ["\t", ";", ",", WHITESPACE]:
        records = (r for r in read_records(text, delimiter) if any(r.cells) and r.remark is None)
        first = list(islice(records, _JUDGED_ROWS + 1))
        rows = [record.cells for record in first]
        if len(first) > _MIN_ROWS and (_starts_triangle(rows) or _starts_padded(rows)):
            n_lines = count_lines(text)
            limits.check_cells(n_lines, n_lines)
            filled = [r._replace(cells=_unpadded(r.cells)) for r in (*first, *records)]
            sheet = _square(filled, options)
            return sheet and replace(sheet, likely_mark=".", delimiter=delimiter)
    return None


def _unpadded(cells: list[str]) -> list[str]:
    return cells[: max(i for i, cell in enumerate(cells) if cell) + 1]


def _starts_padded(rows: list[list[str]]) -> bool:
    """Other padded triangles are square, and are read like any table."""
    if len(rows[1]) < len(rows) - 1 or rows[1][-1]:
        return False
    rows = list(map(_unpadded, rows))
    return len(rows[1]) <= 3 and _starts_triangle(rows) and len({row[-1] for row in rows[1:]}) > 1


def _starts_triangle(rows: list[list[str]]) -> bool:
    steps = {len(after) - len(before) for before, after in pairwise(rows[1:])}
    if steps == {0}:
        is_counted = rows[0] == [str(len(rows[1]) - 1)] and is_word(rows[1][0])
        return is_counted and all(map(is_number, rows[1][1:3]))
    is_regular = steps in ({1}, {-1}) and (steps == {-1} or len(rows[1]) <= 3)
    return is_regular and all(is_number(cell) for row in rows[1:] for cell in row[1:3] if cell)


def _square(records: list[Record], options: DatasetOptions) -> Sheet | None:
    top, second, third = (record.cells for record in records[:3])
    step = len(third) - len(second)
    is_counted = top == [str(len(records) - 1)]
    has_header = not is_counted and (len(second) - len(top) != step or any(map(is_word, top[1:])))
    body = records[is_counted or has_header :]
    n_names = int(is_word(second[0]) or (step > 0 and len(body[0].cells) == 2))
    longest = max(len(body[0].cells), len(body[-1].cells)) - n_names
    if longest not in (len(body), len(body) - 1):
        return None
    inmost = {"".join(record.cells[n_names:][-1 if step > 0 else 0 :][:1]) for record in body}
    has_diagonal = longest == len(body) and (
        not step or len({cell.rstrip("0.,") for cell in inmost}) == 1
    )
    if longest == len(body) and not has_diagonal:
        # R leaves out the row that would be empty, and the column too.
        names = top[-longest:] if has_header else [""] * longest
        end, other = (0, -1) if step > 0 else (-1, 0)
        added = records[end]._replace(cells=[names[end]] * n_names)
        named = body[other].cells[0] if n_names else ""
        body, top = (
            ([added, *body], [*names, named]) if step > 0 else ([*body, added], [named, *names])
        )
    n_rows = len(body)
    rows = [([""] * (n_names + n_rows) + top)[-n_names - n_rows :]] if has_header else []
    for index, record in enumerate(body):
        name, values = record.cells[:n_names], record.cells[n_names:]
        if not has_diagonal:
            values = [*values, "0"] if step > 0 else ["0", *values]
        if len(values) != {1: index + 1, 0: n_rows, -1: n_rows - index}[step]:
            raise InvalidDataError(
                f"The rows form a triangle of distances, but line {record.line} has too many "
                "cells or too few. Fix that line."
            )
        gap = [""] * (n_rows - len(values))
        rows.append(name + (values + gap if step > 0 else gap + values))
    lines = [record.line for record in (*records[:has_header], *body)]
    return sheet_of_rows(rows, lines, options.model_copy(update={"header": has_header}))
