"""The user's rows on disk, where any few of them are found in the same short time."""

import mmap
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from functools import reduce

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mbne_core.io.cell_text import as_strings
from mbne_core.io.parsed import Cells
from mbne_core.io.user_rows import UserRows
from mbne_core.numerics.arrays import Array, Ints


class CellFile:
    """Holds the rows that have a label. The file has no name, so it goes with this object."""

    def __init__(self, rows: UserRows) -> None:
        lines, counts, writer = [], [0], None
        with tempfile.TemporaryFile(prefix="mbne-rows-") as file:
            for batch in rows.batches:
                is_data = batch.rows >= 0
                writer = writer or pa.ipc.new_file(file, batch.cells.schema)
                writer.write(batch.cells if is_data.all() else batch.cells.filter(is_data))
                counts.append(int(is_data.sum()))
                if batch.lines is not None:
                    lines.append(batch.lines[is_data])
            assert writer is not None
            writer.close()
            file.flush()
            self._map = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        reader = pa.ipc.open_file(pa.py_buffer(self._map))
        self._batches = [reader.get_batch(number) for number in range(reader.num_record_batches)]
        self._starts = np.cumsum(counts)
        self._lines = np.concatenate(lines) if lines else None
        self.names: list[str] = reader.schema.names

    def take(self, rows: Ints) -> list[list[str | None]]:
        """The cells of each row, as text."""
        if not len(rows):
            return []
        numbers = np.searchsorted(self._starts, rows, "right") - 1
        places = zip(numbers.tolist(), (rows - self._starts[numbers]).tolist(), strict=True)
        page = pa.concat_batches([self._batches[number].slice(row, 1) for number, row in places])
        columns = [as_strings(column).to_pylist() for column in page.columns]
        return [list(cells) for cells in zip(*columns, strict=True)]

    def lines(self, rows: Ints) -> list[int | None]:
        """The line of the file on which each row starts, if the format has lines."""
        return [None] * len(rows) if self._lines is None else list(self._lines[rows].tolist())

    def find(self, text: str) -> Array:
        """(n_rows,) bool: which rows hold `text` in some cell, in any case."""
        has_case = text.lower() != text.upper()

        def holds(cells: Cells) -> Cells:
            return pc.match_substring(as_strings(cells), text, ignore_case=has_case)

        found = (reduce(pc.or_kleene, map(holds, batch.columns)) for batch in self._scan())
        return np.concatenate([np.asarray(each.fill_null(False)) for each in found])

    def column(self, name: str) -> Cells:
        return pa.chunked_array([batch[name] for batch in self._batches])

    def _scan(self) -> Iterator[pa.RecordBatch]:
        for batch in self._batches:
            yield batch
            # Or the whole file would count as this process's memory. Windows has no such call.
            with suppress(AttributeError):
                self._map.madvise(mmap.MADV_DONTNEED)
