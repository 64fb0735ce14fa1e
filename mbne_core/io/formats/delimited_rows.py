"""The rows of a text table below its header, and the shape that each must have."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np
import pyarrow as pa

from mbne_core.data.phrases import counted
from mbne_core.errors import InvalidDataError
from mbne_core.io.inference.footer import find_fates
from mbne_core.io.records import Record, read_records
from mbne_core.io.sheets import Fate, Run
from mbne_core.io.unpacking import Content

TAIL_BYTES = 2**15
_MIN_TAIL_ROWS = 8
_WIDE_COLUMNS = 256
_LINE_BREAK = re.compile(rb"\r{0,2}\n|\r")


@dataclass(frozen=True)
class Body:
    text: Content
    delimiter: str
    sample: list[Record]
    """The first rows; never empty."""
    names: list[str] | None
    width: int
    has_edges: bool
    """Edges need only two cells, and their cells are names even if they look like numbers."""
    is_verbatim: bool = False
    """As in `read_records`."""

    @property
    def is_wide(self) -> bool:
        """Whether whatever is done once for each column would be felt."""
        return self.width >= _WIDE_COLUMNS

    @cached_property
    def n_used(self) -> int:
        """The width without the columns that a delimiter at the end of each line makes."""
        rows = [self.names] if self.names else [record.cells for record in self.sample]
        return max(
            max((i + 1 for i, cell in enumerate(row[: self.width]) if cell), default=0)
            for row in rows
        )

    @cached_property
    def _is_spaced(self) -> bool:
        """Whether tabs may be doubled, or swapped for spaces, as in columns lined up by hand."""
        return not any(" " in cell for record in self.sample for cell in record.cells)

    @cached_property
    def spans_lines(self) -> bool:
        return any("\n" in cell for record in self.sample for cell in record.cells)

    def fit(self, record: Record) -> list[str]:
        """The record's cells, if empty ones at the end are all that it has too many or too few."""
        cells = record.cells
        if len(cells) == self.width:
            return record.untrimmed
        if self.delimiter == "\t" and self._is_spaced:
            words = [word for cell in cells for word in cell.split(" ") if word]
            if len(words) == self.width:
                return words
        if (2 if self.has_edges else self.n_used) <= len(cells) < self.width:
            return record.untrimmed + [""] * (self.width - len(cells))
        if len(cells) > self.width and not any(cells[self.width :]):
            return record.untrimmed[: self.width]
        expected = "the header has" if self.names else "the other rows have"
        raise InvalidDataError(
            f"The row in line {record.line} has {counted(len(cells), 'cell')}, but {expected} "
            f"{self.n_used}. Give every row one cell for each column, and quote a cell that holds "
            "the delimiter. If the file is something else, set delimiter, or kind=text."
        )

    @cached_property
    def end(self) -> int:
        """Where the empty rows begin that spreadsheets leave at the end."""
        end, blanks = len(self.text), b"\r\n\t " + self.delimiter.encode()
        while not (kept := self.text[max(0, end - TAIL_BYTES) : end].rstrip(blanks)):
            if (end := end - TAIL_BYTES) <= 0:
                return 0
        return self.next_line(max(0, end - TAIL_BYTES) + len(kept))

    @cached_property
    def tail(self) -> int:
        """Where the last rows begin, among which may be totals and notes."""
        start = self.end - max(TAIL_BYTES, _MIN_TAIL_ROWS * self.row_bytes)
        return self.next_line(start) if start > self.sample[0].start else self.sample[0].start

    @cached_property
    def row_bytes(self) -> int:
        return (self.next_line(self.sample[-1].start) - self.sample[0].start) // len(self.sample)

    def next_line(self, offset: int) -> int:
        line_break = _LINE_BREAK.search(self.text, offset)
        return line_break.end() if line_break else len(self.text)

    def read_carefully(self, start: int, line: int, stop: int) -> tuple[Run, list[int], int]:
        """The rows that start before `stop`, the offset of each and of the next, and its line."""
        records: list[Record] = []
        for record in read_records(
            self.text, self.delimiter, start, line, verbatim=self.is_verbatim
        ):
            if record.start >= stop:
                start, line = record.start, record.line
                break
            records.append(record)
        else:
            start = len(self.text)
        width = len(self.sample[0].cells)
        fates = [Fate.DATA if any(record.cells) else Fate.EMPTY for record in records]
        # Files that were joined end to end repeat their header.
        header = self.names if width > 1 else None
        others = {
            index: Fate.HEADER if record.cells == header else Fate.COMMENT
            for index, record in enumerate(records)
            if record.cells == header or (record.remark and record.is_comment(width))
        }
        if start >= self.end:
            rows = [[] if i in others else record.cells for i, record in enumerate(records)]
            fates = find_fates(rows, self.n_used, has_edges=self.has_edges)
        for index, fate in others.items():
            fates[index] = fate
        return self.run(records, fates), [*(record.start for record in records), start], line

    def run(self, records: list[Record], fates: list[Fate]) -> Run:
        rows = [
            self._force(record) if fate else self.fit(record)
            for record, fate in zip(records, fates, strict=True)
        ]
        cells = pa.array(list(chain.from_iterable(zip(*rows, strict=True))), pa.string())
        return Run(
            [cells.slice(position * len(rows), len(rows)) for position in range(self.width)],
            np.array([record.line for record in records], np.int64),
            np.frombuffer(bytes(fates), np.int8),
        )

    def _force(self, record: Record) -> list[str]:
        """A row that is no data may have any shape."""
        cells = record.untrimmed
        if any(record.cells[self.width :]):
            cells = [self.delimiter.join(cells)]
        return (cells + [""] * self.width)[: self.width]
