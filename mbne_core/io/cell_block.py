"""Some rows of a table, held so that work on them costs the same for each cell at any width.

A call of Arrow takes microseconds before it touches a cell, so one call for each column would be
most of the work on a wide table. Here all columns of one type are one array.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pyarrow as pa

from mbne_core.io.parsed import Cells
from mbne_core.numerics.arrays import Ints


class Band(NamedTuple):
    positions: Ints
    """Those of its columns in the table, rising."""
    cells: Cells
    """One column after the other."""


@dataclass(frozen=True)
class CellBlock:
    n_rows: int
    bands: list[Band]

    @classmethod
    def of_columns(cls, columns: Sequence[Cells]) -> Self:
        by_type: dict[pa.DataType, list[int]] = {}
        for position, cells in enumerate(columns):
            by_type.setdefault(cells.type, []).append(position)
        bands = [
            Band(np.array(positions), _joined([columns[position] for position in positions]))
            for positions in by_type.values()
        ]
        return cls(len(columns[0]), bands)

    @classmethod
    def of_row(cls, texts: Sequence[str]) -> Self:
        return cls(1, [Band(np.arange(len(texts)), pa.array(texts, pa.string()))])

    @property
    def width(self) -> int:
        return sum(len(band.positions) for band in self.bands)

    def beside(self, other: "CellBlock") -> "CellBlock":
        added = [Band(self.width + positions, cells) for positions, cells in other.bands]
        return CellBlock(self.n_rows, self.bands + added)

    def take(self, rows: Ints) -> "CellBlock":
        bands = [
            Band(positions, cells.take(self._places(np.arange(len(positions)), rows)))
            for positions, cells in self.bands
        ]
        return CellBlock(len(rows), bands)

    def select(self, positions: Ints) -> Cells:
        """The cells of some columns of one band, one column after the other."""
        band = next(band for band in self.bands if positions[0] in band.positions)
        if len(positions) == len(band.positions):
            return band.cells
        columns = np.searchsorted(band.positions, positions)
        return band.cells.take(self._places(columns, np.arange(self.n_rows)))

    def columns(self) -> list[Cells]:
        """Of two bands that have a column, the later one gives it."""
        by_position = {
            position: cells.slice(number * self.n_rows, self.n_rows)
            for positions, cells in self.bands
            for number, position in enumerate(positions.tolist())
        }
        return [by_position[position] for position in range(len(by_position))]

    def by_row(self, convert: Callable[[Cells], Cells]) -> Cells:
        """All cells, one row after the other, in the one type that `convert` gives them."""
        cells = pa.concat_arrays([convert(band.cells) for band in self.bands])
        order = np.argsort(np.concatenate([band.positions for band in self.bands]))
        return cells.take((order * self.n_rows + np.arange(self.n_rows)[:, None]).ravel())

    def _places(self, columns: Ints, rows: Ints) -> Ints:
        places: Ints = (columns[:, None] * self.n_rows + rows).ravel()
        return places


def _joined(columns: list[Cells]) -> Cells:
    """In one piece, and in a type that any writer knows."""
    if pa.types.is_dictionary(kind := columns[0].type):
        columns = [cells.cast(kind.value_type) for cells in columns]
    return pa.concat_arrays(
        [
            chunk
            for cells in columns
            for chunk in (cells.chunks if isinstance(cells, pa.ChunkedArray) else [cells])
        ]
    )
