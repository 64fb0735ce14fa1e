"""An upload's own header and cells, lined up with the labels, to show and to export."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from scipy import sparse

from mbne_core.data import MAX_LISTED_COLUMNS, Data, Graph, Image, Table, Texts, WordColumn
from mbne_core.io.inference.kinds import holds_edges, interpret
from mbne_core.io.inference.names import unique_names
from mbne_core.io.limits import DEFAULT_LIMITS, Limits
from mbne_core.io.parsed import Cells, RawTable
from mbne_core.io.reading import as_input_error, parse
from mbne_core.io.sheets import Fate, Sheet
from mbne_core.numerics.arrays import Ints, Matrix
from mbne_core.options import DatasetOptions

_BATCH_CELLS = 2**19
_MIN_BATCH_ROWS = 64


class Batch(NamedTuple):
    cells: pa.RecordBatch
    """All batches have one schema, whose names are unique."""
    rows: Ints
    """The index of each row's label, and -1 for a row that was skipped."""
    lines: Ints | None
    """The line of the file or sheet on which each row starts, in a format that has lines."""


@dataclass(frozen=True)
class UserRows:
    header: list[str]
    """As it was written, so a name may be empty or come twice."""
    batches: Iterator[Batch]


def read_cells(
    source: bytes | Path, options: DatasetOptions, limits: Limits = DEFAULT_LIMITS
) -> UserRows:
    """For an upload that `read` takes with the same options. A graph's row is a node."""
    parsed = parse(source, options, limits)
    found, options = parsed.found, parsed.options
    with as_input_error(parsed.format):
        if options.transpose:
            return rows_of_data(interpret(found, options, limits))
        if isinstance(found, Sheet) and not holds_edges(_first_rows(found), options):
            names = unique_names([name.strip() for name in found.names or [""] * found.width])
            return UserRows(found.header or names, _of_sheet(found, names))
        if isinstance(found, RawTable) and not holds_edges(found, options):
            names = unique_names(found.names or [""] * len(found.columns))
            null = found.null_text
            columns = [cells.fill_null(null) if null else cells for cells in found.columns]
            return UserRows(found.names or names, _batches(names, columns))
        return rows_of_data(interpret(found, options, limits))


def _first_rows(sheet: Sheet) -> RawTable:
    runs = (run for run in sheet.written() if not run.fates.all())
    return RawTable(next((run.data() for run in runs), []), sheet.names)


def _of_sheet(sheet: Sheet, names: list[str]) -> Iterator[Batch]:
    n_labelled = 0
    for run in sheet.written():
        is_data = run.fates == Fate.DATA
        rows = np.where(is_data, n_labelled + np.cumsum(is_data) - 1, -1)
        n_labelled += int(is_data.sum())
        for cells, places, _ in _batches(names, run.columns):
            yield Batch(cells, rows[places], run.lines[places])


def rows_of_data(data: Data) -> UserRows:
    """For an upload that holds nothing but its data, or that is no longer at hand."""
    match data:
        case Table():
            return _of_table(data)
        case Texts():
            return _of_table(data.table)
        case Graph():
            names = ["node", *(column.name for column in data.attributes)]
            columns = [pa.array(data.nodes, pa.string()), *map(_words, data.attributes)]
        case Image():
            down, across = np.indices(data.pixels.shape[:2]).reshape(2, -1)
            names = ["x", "y", "red", "green", "blue"]
            columns = list(map(pa.array, (across, down, *data.pixels.reshape(-1, 3).T)))
    return UserRows(names, _batches(unique_names(names), columns))


def _of_table(table: Table) -> UserRows:
    """A matrix, and the words beside it. Of a wide sparse one, a spreadsheet could show little."""
    words = [column for column in table.columns if isinstance(column, WordColumn)]
    names, columns = [column.name for column in words], list(map(_words, words))
    if sparse.issparse(table.numbers) and table.numbers.shape[1] > MAX_LISTED_COLUMNS:
        if not words:
            names, columns = ["row"], [pa.array(np.arange(1, table.n_rows + 1))]
        return UserRows(names, _batches(names, columns))
    names += [column.name for column in table.all_columns() if not isinstance(column, WordColumn)]
    return UserRows(names, _batches(unique_names(names), columns, table.numbers))


def _words(column: WordColumn) -> Cells:
    codes = pa.array(column.codes, mask=column.codes < 0)
    return pa.DictionaryArray.from_arrays(codes, pa.array(column.words, pa.string()))


def _batches(
    names: list[str], columns: list[Cells], matrix: Matrix | None = None
) -> Iterator[Batch]:
    n_rows = len(columns[0]) if matrix is None else matrix.shape[0]
    step = max(_MIN_BATCH_ROWS, _BATCH_CELLS // len(names))
    for start in range(0, n_rows, step):
        parts = [_plain(cells[start : start + step]) for cells in columns]
        if matrix is not None:
            block = matrix[start : start + step]
            block = block.toarray() if sparse.issparse(block) else block
            parts += [pa.array(values, from_pandas=True) for values in block.T]
        yield Batch(pa.record_batch(parts, names), start + np.arange(len(parts[0])), None)


def _plain(cells: Cells) -> Cells:
    """In one piece, and in a type that any writer knows."""
    if pa.types.is_dictionary(cells.type):
        cells = cells.cast(cells.type.value_type)
    return cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells
