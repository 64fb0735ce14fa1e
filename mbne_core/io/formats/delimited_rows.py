"""The rows of a text table below its header, and the shape that each must have."""

from dataclasses import dataclass
from functools import cached_property

from mbne_core.data.phrases import counted
from mbne_core.errors import InvalidDataError
from mbne_core.io.inference.header import is_note
from mbne_core.io.records import Record
from mbne_core.io.unpacking import Content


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

    def fit(self, record: Record) -> list[str]:
        """The record's cells, if empty ones at the end are all that it has too many or too few."""
        cells = record.cells
        if len(cells) == self.width:
            return cells
        if self.delimiter == "\t" and self._is_spaced:
            words = [word for cell in cells for word in cell.split(" ") if word]
            if len(words) == self.width:
                return words
        if (2 if self.has_edges else self.n_used) <= len(cells) < self.width:
            return cells + [""] * (self.width - len(cells))
        if len(cells) > self.width and not any(cells[self.width :]):
            return cells[: self.width]
        expected = "the header has" if self.names else "the other rows have"
        raise InvalidDataError(
            f"The row in line {record.line} has {counted(len(cells), 'cell')}, but {expected} "
            f"{self.n_used}. Give every row one cell for each column, and quote a cell that holds "
            "the delimiter. If the file is something else, set delimiter, or kind=text."
        )

    def could_be_note(self, record: Record) -> bool:
        return is_note(record.cells, self.n_used)
