"""Tables that people lay out, in text or in a workbook. Not every row of them is data."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from enum import IntEnum
from itertools import groupby

import numpy as np
import pyarrow as pa

from mbne_core.data.phrases import counted, quoted
from mbne_core.data.summary import Role
from mbne_core.io.limits import Limits
from mbne_core.io.parsed import Cells, Mark, RawTable, as_text
from mbne_core.numerics.arrays import Array, Ints

_MAX_LISTED_SPANS = 20


class Fate(IntEnum):
    """What becomes of a row below the first line of the header. Only `DATA` gets a label."""

    DATA = 0
    HEADER = 1
    UNITS = 2
    EMPTY = 3
    COMMENT = 4
    TOTAL = 5
    NOTE = 6


_NOUNS = {
    Fate.HEADER: "further header row",
    Fate.UNITS: "units row",
    Fate.EMPTY: "empty row",
    Fate.COMMENT: "comment line",
    Fate.TOTAL: "summary row",
    Fate.NOTE: "footnote",
}


@dataclass(frozen=True)
class Run:
    """Rows that follow each other in the file."""

    columns: list[Cells]
    lines: Ints
    """(n_rows,) the line on which each starts."""
    fates: Array
    shown_mark: Mark | None = None
    """The decimal mark of the columns that were parsed as numbers."""

    def data(self) -> list[Cells]:
        if not self.fates.any():
            return self.columns
        kept = pa.array(self.fates == Fate.DATA)
        return [cells.filter(kept) for cells in self.columns]


@dataclass(frozen=True)
class Sheet:
    width: int
    names: list[str] | None
    """None without a header."""
    header: list[str] | None
    """The first row of the header, as it was written."""
    written: Callable[[], Iterable[Run]]
    """The rows as they were written, a few at a time. A column has one type throughout."""
    parsed: Callable[[], Iterable[Run]]
    """The same rows, with numbers parsed where that is quick."""
    likely_mark: Mark | None = None
    warnings: list[str] = field(default_factory=list)
    roles: dict[int, Role] = field(default_factory=dict)
    delimiter: str | None = None
    """None unless the sheet is delimited text."""
    declared_strings: frozenset[int] = frozenset()
    """As in `RawTable`."""
    ends_in_blank_rows: bool = False
    """They are in no run, but a database would load them."""


def gather(sheet: Sheet, limits: Limits) -> RawTable:
    """The rows of data, and a warning for each sort of row that was skipped."""
    chunks: list[list[Cells]] = [[] for _ in range(sheet.width)]
    lines: list[Ints] = []
    skipped: dict[Fate, list[int]] = {}
    examples: dict[Fate, str] = {}
    labels: dict[str, str] = {}
    n_rows, shown_mark = 0, None
    for run in sheet.parsed():
        others = np.flatnonzero(run.fates)
        for row, fate in zip(others.tolist(), map(Fate, run.fates[others].tolist()), strict=True):
            skipped.setdefault(fate, []).append(int(run.lines[row]))
            if fate not in examples:
                examples[fate] = _first_cell(run, row)
                if fate == Fate.HEADER:
                    labels = _labels(
                        sheet.names or [], [cells[row].as_py() for cells in run.columns]
                    )
        if len(others) == len(run.fates):
            continue
        n_rows += len(run.fates) - len(others)
        limits.check_cells(n_rows, sheet.width)
        lines.append(np.delete(run.lines, others) if len(others) else run.lines)
        shown_mark = run.shown_mark
        for column, cells in zip(chunks, run.data(), strict=True):
            column += cells.chunks if isinstance(cells, pa.ChunkedArray) else [cells]
    warnings = [_skipped(fate, skipped[fate], examples[fate]) for fate in sorted(skipped)]
    return RawTable(
        columns=[pa.chunked_array(column) for column in chunks] if lines else [],
        names=sheet.names,
        likely_mark=sheet.likely_mark,
        shown_mark=shown_mark,
        lines=np.concatenate(lines) if lines[1:] else next(iter(lines), None),
        warnings=sheet.warnings + warnings,
        roles=sheet.roles,
        labels=labels,
    )


def _labels(names: list[str], below: list[object]) -> dict[str, str]:
    """From a second row of the header: the questions that a survey tool writes below `Q1`, `Q2`.

    A cell that is shorter than the name, or that stands below several names, tells less than it.
    """
    cells = [" ".join(cell.split()) if isinstance(cell, str) else "" for cell in below]
    counts = Counter(cells)
    return {
        name.strip(): cell
        for name, cell in zip(names, cells, strict=False)
        if len(cell) > len(name) and counts[cell] == 1 and cell[0] not in "{-="
    }


def _first_cell(run: Run, row: int) -> str:
    cells = (column[row].as_py() for column in run.columns)
    return next((text for cell in cells if cell and (text := as_text(cell).strip())), "")


def _skipped(fate: Fate, lines: list[int], example: str) -> str:
    spans = []
    for _, pairs in groupby(enumerate(lines), lambda pair: pair[1] - pair[0]):
        first, *rest = (line for _, line in pairs)
        spans.append(f"{first}–{rest[-1]}" if rest else str(first))
        if len(spans) > _MAX_LISTED_SPANS:
            spans[-1] = "…"
            break
    places = f"{'lines' if lines[1:] else 'line'} {', '.join(spans)}"
    places += f", {quoted(example)}" if example and fate != Fate.EMPTY else ""
    return f"Skipped {counted(len(lines), _NOUNS[fate])} ({places})."
