"""An upload's own header and cells, lined up with the labels, to show and to export."""

from collections.abc import Container, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from scipy import sparse

from mbne_core.data import MAX_LISTED_COLUMNS, Data, Graph, Image, Table, Texts, WordColumn
from mbne_core.io.cell_block import Band, CellBlock
from mbne_core.io.inference.column_names import unique_names
from mbne_core.io.inference.documents import Documents
from mbne_core.io.inference.kinds import Found, holds_edges, interpret
from mbne_core.io.limits import DEFAULT_LIMITS, Limits
from mbne_core.io.parsed import Cells, Mark, RawTable
from mbne_core.io.reading import Parsed, as_input_error, parse
from mbne_core.io.sheets import Fate, Sheet
from mbne_core.numerics.arrays import Ints, Matrix
from mbne_core.options import DatasetOptions

_BATCH_CELLS = 2**19
_MIN_BATCH_ROWS = 320


class Batch(NamedTuple):
    cells: CellBlock
    """In all batches, the bands have the same columns and types."""
    rows: Ints
    """The index of each row's label, and -1 for a row that was skipped."""
    lines: Ints | None
    """The line of the file or sheet on which each row starts, in a format that has lines."""


@dataclass(frozen=True)
class UserRows:
    header: list[str]
    """As it was written, so a name may be empty or come twice."""
    names: list[str]
    """Unique, as options name the columns."""
    batches: Iterator[Batch]
    upload: Parsed | None = None
    """None if the rows were made from the data alone."""
    declared_strings: Container[int] = ()
    """The columns that stay text in any export, even if they were read as numbers."""
    likely_mark: Mark | None = None


def read_cells(
    source: bytes | Path, options: DatasetOptions, limits: Limits = DEFAULT_LIMITS
) -> UserRows:
    """For an upload that `read` takes with the same options. A graph's row is a node."""
    parsed = parse(source, options, limits)
    with as_input_error(parsed.format):
        rows = None if options.transpose else _as_written(parsed.found, parsed.options)
        rows = rows or rows_of_data(interpret(parsed.found, parsed.options, limits))
    return replace(rows, upload=parsed)


def _as_written(found: Found, options: DatasetOptions) -> UserRows | None:
    """None where a label belongs to no row of the file."""
    match found:
        case Sheet() if not holds_edges(first_rows(found), options):
            names = unique_names([name.strip() for name in found.names or [""] * found.width])
            header, batches = found.header or names, _of_sheet(found)
        case RawTable() if not holds_edges(found, options):
            names = unique_names(found.names or [""] * len(found.columns))
            null = found.null_text
            columns = [cells.fill_null(null) if null else cells for cells in found.columns]
            header, batches = found.names or names, _batches(columns)
        case Documents():
            texts = pa.array([text or None for text in found.texts], pa.string())
            return UserRows(["text"], ["text"], _batches([texts]))
        case _:
            return None
    return UserRows(
        header,
        names,
        batches,
        declared_strings=found.declared_strings,
        likely_mark=found.likely_mark,
    )


def first_rows(sheet: Sheet) -> RawTable:
    runs = (run for run in sheet.written() if not run.fates.all())
    return RawTable(next((run.data() for run in runs), []), sheet.names)


def _of_sheet(sheet: Sheet) -> Iterator[Batch]:
    n_labelled = 0
    for run in sheet.written():
        is_data = run.fates == Fate.DATA
        rows = np.where(is_data, n_labelled + np.cumsum(is_data) - 1, -1)
        n_labelled += int(is_data.sum())
        for cells, places, _ in _batches(run.columns):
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
    return UserRows(names, unique_names(names), _batches(columns))


def _of_table(table: Table) -> UserRows:
    """A matrix, and the words beside it. Of a wide sparse one, a spreadsheet could show little."""
    words = [column for column in table.columns if isinstance(column, WordColumn)]
    names, columns = [column.name for column in words], list(map(_words, words))
    if sparse.issparse(table.numbers) and table.numbers.shape[1] > MAX_LISTED_COLUMNS:
        if not words:
            names, columns = ["row"], [pa.array(np.arange(1, table.n_rows + 1))]
        return UserRows(names, names, _batches(columns))
    names += [column.name for column in table.all_columns() if not isinstance(column, WordColumn)]
    return UserRows(names, unique_names(names), _batches(columns, table.numbers))


def _words(column: WordColumn) -> Cells:
    codes = pa.array(column.codes, mask=column.codes < 0)
    return pa.DictionaryArray.from_arrays(codes, pa.array(column.words, pa.string()))


def _batches(columns: list[Cells], matrix: Matrix | None = None) -> Iterator[Batch]:
    n_rows, n_numeric = (len(columns[0]), 0) if matrix is None else matrix.shape
    step = max(_MIN_BATCH_ROWS, _BATCH_CELLS // (len(columns) + n_numeric))
    for start in range(0, n_rows, step):
        rows = np.arange(start, min(start + step, n_rows))
        parts = columns if step >= n_rows else [cells.slice(start, step) for cells in columns]
        block = CellBlock.of_columns(parts) if parts else CellBlock(len(rows), [])
        if matrix is not None and n_numeric:
            numbers = matrix[start : start + step]
            numbers = numbers.toarray() if sparse.issparse(numbers) else numbers
            band = Band(np.arange(n_numeric), pa.array(numbers.ravel("F"), from_pandas=True))
            block = block.beside(CellBlock(len(rows), [band]))
        yield Batch(block, rows, None)
