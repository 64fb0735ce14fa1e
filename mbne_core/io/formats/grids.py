"""Rows of Python values, as a workbook or a Markdown table holds them."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from mbne_core.io.inference.footer import find_fates
from mbne_core.io.inference.header import find_layout
from mbne_core.io.parsed import Cells, are_strings, as_text, cells_of
from mbne_core.io.sheets import Fate, Run, Sheet
from mbne_core.options import DatasetOptions

_SAMPLE_ROWS = 200
_FOOTER_CELLS = 50_000


def sheet_of_rows(
    rows: list[list[Any]],
    numbers: Sequence[int],
    options: DatasetOptions,
    *,
    is_typed: bool = False,
) -> Sheet | None:
    """`rows` are of one length, and `numbers` are their lines. None if no cell holds anything.

    is_typed: whether the format tells numbers from strings.
    """
    filled = [index for index, row in enumerate(rows) if _is_filled(row)]
    if not filled:
        return None
    rows, numbers = rows[filled[0] : filled[-1] + 1], numbers[filled[0] : filled[-1] + 1]
    if left := next(i for i in range(len(rows[0])) if any(row[i] != "" for row in rows)):
        rows = [row[left:] for row in rows]
    width = len(rows[0])
    layout = find_layout([_texts(row) for row in rows[:_SAMPLE_ROWS]], options)
    body = rows[layout.first :]
    fates = [Fate.DATA if _is_filled(row) else Fate.EMPTY for row in body]
    if last := [_texts(row) for row in body[-max(_SAMPLE_ROWS, _FOOTER_CELLS // width) :]]:
        fates[-len(last) :] = find_fates(last, width, has_edges=options.kind == "graph")
    start = layout.first - len(layout.between)
    rows, all_fates = rows[start:], np.array([*layout.between, *fates], np.int8)
    lines = np.array(numbers[start:], np.int64)

    def run(chosen: list[int]) -> Run:
        columns = [_column([rows[row][i] for row in chosen]) for i in range(width)]
        return Run(columns, lines[chosen], all_fates[chosen])

    def parsed() -> Iterator[Run]:
        # Apart, so that a word in a skipped row does not turn a column of numbers into text.
        for is_chosen in (all_fates == Fate.DATA, all_fates != Fate.DATA):
            yield run(np.flatnonzero(is_chosen).tolist())

    def written() -> list[Run]:
        return [run(list(range(len(rows))))]

    data = [row for row, fate in zip(body, fates, strict=True) if is_typed and fate == Fate.DATA]
    strings = frozenset(i for i in range(width) if data and are_strings(row[i] for row in data))
    return Sheet(
        width,
        layout.names,
        layout.header,
        written,
        parsed,
        None,
        layout.warnings,
        declared_strings=strings,
    )


def _column(values: list[Any]) -> Cells:
    return cells_of([None if value == "" else value for value in values])


def _texts(row: list[Any]) -> list[str]:
    return ["" if cell is None else as_text(cell).strip() for cell in row]


def _is_filled(row: list[Any]) -> bool:
    return any(cell is not None and (not isinstance(cell, str) or cell.strip()) for cell in row)
