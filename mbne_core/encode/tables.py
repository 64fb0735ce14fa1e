"""A table's chosen columns as one matrix: its numbers with gaps filled, then the other blocks."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import sparse

from mbne_core.data import Column, Table
from mbne_core.data.summary import unnamed_column
from mbne_core.encode.blocks import Block, ColumnEncoder
from mbne_core.encode.cells import gather
from mbne_core.encode.groups import Grouping, Groups, find_groups
from mbne_core.encode.matching import match_columns, match_documents, widen
from mbne_core.numerics.arrays import Floats, Matrix


@dataclass(frozen=True)
class TableEncoder:
    numeric: list[str] | None
    """The columns that are taken as plain numbers; None for the whole of a bare matrix.

    There may be a million of them, so they are encoded together.
    """
    fill: Floats
    """What stands in for a missing cell of each."""
    parts: list[ColumnEncoder]
    layout: list[str] | None
    """Every column of the training table, for rows that come without names."""
    has_header: bool
    first_index: int | None
    is_sparse: bool
    kind: Literal["table", "text"] = "table"
    grouping: Grouping | None = None
    """With one, the last feature is the size of the group."""

    @property
    def number_names(self) -> list[str]:
        if self.numeric is None:
            return [unnamed_column(i) for i in range(len(self.fill))]
        return self.numeric

    @property
    def names(self) -> list[str]:
        sizes = [f"rows per {self.grouping.column}"] if self._counts_rows and self.grouping else []
        return self.number_names + [name for part in self.parts for name in part.names] + sizes

    def blocks(self) -> list[Block]:
        blocks = [Block((name,), "number", i, i + 1) for i, name in enumerate(self.number_names)]
        for part in self.parts:
            blocks.append(self._block(part, blocks[-1].stop if blocks else 0))
        if self._counts_rows and self.grouping:
            start = blocks[-1].stop
            blocks.append(Block((self.grouping.column,), "number", start, start + 1))
        return blocks

    @property
    def n_features(self) -> int:
        return len(self.fill) + sum(part.block(0).stop for part in self.parts) + self._counts_rows

    def lay_out(self, table: Table) -> Table:
        """`index:value` rows in the training rows' width. Any others stay as they are."""
        return widen(
            table, len(self.fill if self.layout is None else self.layout), self.first_index
        )

    def takes_whole(self, table: Table) -> bool:
        """Whether the table is a bare matrix like the training rows, with nothing to match."""
        return self.numeric is None and table.n_bare == len(self.fill)

    def match(self, table: Table) -> dict[str, Column]:
        """For each training column that is needed, the table's column that stands for it."""
        names = self.number_names + [name for part in self.parts for name in part.sources]
        names, found = list(dict.fromkeys(names)), {}
        if self.kind == "text":
            names, found = [], {names[0]: match_documents(table, names[0])}
        if names := names + (self.grouping.sources if self.grouping else []):
            columns = match_columns(table, names, self.layout or names, self.has_header)
            found |= dict(zip(names, columns, strict=True))
        return found

    def encode(self, table: Table) -> Matrix:
        """One row for each of the table's; under a grouping, that of its group."""
        table = self.lay_out(table)
        if self.takes_whole(table):
            return self.assemble(table.numbers, bool(table.n_missing.any()), [], None)
        found = self.match(table)
        numbers = gather(table, [found[name] for name in self.number_names])
        pieces = [part.encode(table, [found[name] for name in part.sources]) for part in self.parts]
        if self.grouping is None:
            return self.assemble(numbers, True, pieces, None)
        groups = find_groups(table, *(found[name] for name in self.grouping.sources))
        return self.assemble(numbers, True, pieces, groups)[groups.of_row]

    def assemble(
        self, numbers: Matrix, has_gaps: bool, pieces: list[Matrix], groups: Groups | None
    ) -> Matrix:
        """The matrix of rows or of groups, from the numbers and from what each part encoded."""
        numbers = self._filled(numbers, has_gaps)
        if groups is not None:
            numbers = groups.means(numbers)
            pieces = [
                groups.summarise(piece, self._block(part, 0))
                for part, piece in zip(self.parts, pieces, strict=True)
            ]
            pieces += [groups.sizes[:, None]] if self._counts_rows else []
        pieces = [numbers, *pieces] if numbers.shape[1] else pieces
        if self.is_sparse:
            pieces = [sparse.csr_array(piece) for piece in pieces]
            return sparse.hstack(pieces, format="csr") if len(pieces) > 1 else pieces[0]
        # One memory order, so that sums round alike whatever format the table came in.
        if len(pieces) == 1 and not sparse.issparse(pieces[0]):
            return np.ascontiguousarray(pieces[0])
        stops = np.cumsum([piece.shape[1] for piece in pieces])
        dtype = np.result_type(*{piece.dtype for piece in pieces})
        matrix = np.empty((numbers.shape[0], stops[-1]), dtype)
        for piece, stop in zip(pieces, stops, strict=True):
            values = piece.toarray() if sparse.issparse(piece) else piece
            matrix[:, stop - piece.shape[1] : stop] = values
        return matrix

    @property
    def _counts_rows(self) -> bool:
        """Among rows that are compared by angle, a count would outweigh all else."""
        return self.grouping is not None and self.kind == "table" and not self.is_sparse

    def _block(self, part: ColumnEncoder, start: int) -> Block:
        return self.grouping.block(part.block(start)) if self.grouping else part.block(start)

    def _filled(self, numbers: Matrix, has_gaps: bool) -> Matrix:
        if self.is_sparse:
            numbers = sparse.csr_array(numbers, copy=has_gaps)
            if has_gaps:
                numbers.data[np.isnan(numbers.data)] = 0
            return numbers
        if sparse.issparse(numbers):
            numbers = numbers.toarray()
        if has_gaps and numbers.dtype.kind == "f":
            numbers = np.where(np.isnan(numbers), self.fill.astype(numbers.dtype), numbers)
        return numbers
