"""The user's rows on disk, where any few of them are found in the same short time."""

import mmap
import tempfile
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mbne_core.io.cell_block import Band, CellBlock
from mbne_core.io.cell_text import as_strings
from mbne_core.io.parsed import Cells
from mbne_core.io.user_rows import UserRows
from mbne_core.numerics.arrays import Array, Ints


class CellFile:
    """Holds the rows that have a label. The file has no name, so it goes with this object."""

    def __init__(self, rows: UserRows) -> None:
        lines, counts, writer = [], [], None
        with tempfile.TemporaryFile(prefix="mbne-rows-") as file:
            for batch in rows.batches:
                is_data = batch.rows >= 0
                block = batch.cells if is_data.all() else batch.cells.take(np.flatnonzero(is_data))
                record = _as_record(block)
                writer = writer or pa.ipc.new_file(file, record.schema)
                writer.write(record)
                counts.append(block.n_rows)
                if batch.lines is not None:
                    lines.append(batch.lines[is_data])
            assert writer is not None
            writer.close()
            file.flush()
            self._map = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        reader = pa.ipc.open_file(pa.py_buffer(self._map))
        self._blocks = [
            _as_block(reader.get_batch(number), n_rows, block)
            for number, n_rows in enumerate(counts)
        ]
        self._starts = np.cumsum([0, *counts])
        self._lines = np.concatenate(lines) if lines else None
        self.names = rows.names

    def take(self, rows: Ints) -> list[list[str | None]]:
        """The cells of each row, as text."""
        numbers, width = np.searchsorted(self._starts, rows, "right") - 1, len(self.names)
        page: list[list[str | None]] = [[] for _ in rows]
        for number in np.unique(numbers).tolist():
            places = np.flatnonzero(numbers == number)
            block = self._blocks[number].take(rows[places] - self._starts[number])
            texts = block.by_row(as_strings).to_pylist()
            for row, place in enumerate(places.tolist()):
                page[place] = texts[row * width : (row + 1) * width]
        return page

    def lines(self, rows: Ints) -> list[int | None]:
        """The line of the file on which each row starts, if the format has lines."""
        return [None] * len(rows) if self._lines is None else list(self._lines[rows].tolist())

    def find(self, text: str) -> Array:
        """(n_rows,) bool: which rows hold `text` in some cell, in any case."""
        has_case = text.lower() != text.upper()

        def rows_holding(band: Band) -> Array:
            holds = pc.match_substring(as_strings(band.cells), text, ignore_case=has_case)
            by_column = np.asarray(holds.fill_null(False)).reshape(len(band.positions), -1)
            return np.asarray(by_column.any(axis=0))

        return np.concatenate(
            [np.any([rows_holding(band) for band in block.bands], axis=0) for block in self._scan()]
        )

    def column(self, name: str) -> Cells:
        position = np.array([self.names.index(name)])
        return pa.chunked_array([block.select(position) for block in self._blocks])

    def _scan(self) -> Iterator[CellBlock]:
        for block in self._blocks:
            yield block
            # Or the whole file would count as this process's memory. Windows has no such call.
            with suppress(AttributeError):
                self._map.madvise(mmap.MADV_DONTNEED)


def _as_record(block: CellBlock) -> pa.RecordBatch:
    """Bands differ in length, so each is one list."""
    lists = [pa.ListArray.from_arrays([0, len(band.cells)], band.cells) for band in block.bands]
    return pa.record_batch(lists, list(map(str, range(len(lists)))))


def _as_block(record: pa.RecordBatch, n_rows: int, like: CellBlock) -> CellBlock:
    pairs = zip(like.bands, record.columns, strict=True)
    return CellBlock(n_rows, [Band(band.positions, cells.values) for band, cells in pairs])
