"""The empty cells in the columns that an encoder reads."""

from dataclasses import dataclass

import numpy as np

from mbne_core.data import Column, NumberColumn, Table
from mbne_core.encode.cells import dense_column
from mbne_core.encode.tables import TableEncoder
from mbne_core.numerics.arrays import Array, Ints

_NO_ROWS = np.empty(0, np.int64)


@dataclass(frozen=True)
class EmptyCells:
    by_column: dict[str, int]
    """How many, for each column that has any."""
    empty_rows: Ints
    """The rows that have nothing else, rising."""


def count_empty_cells(encoder: TableEncoder, table: Table) -> EmptyCells:
    """table: the training rows, or others that the encoder has laid out."""
    if encoder.takes_whole(table) and not table.n_missing.any():
        return EmptyCells({}, _NO_ROWS)
    columns = encoder.match(table)
    for name in encoder.grouping.sources if encoder.grouping else []:
        columns.pop(name, None)
    counts = {name: n for name, column in columns.items() if (n := _count(table, column))}
    if not counts or len(counts) < len(columns):
        return EmptyCells(counts, _NO_ROWS)
    is_empty = np.ones(table.n_rows, bool)
    for column in columns.values():
        is_empty &= _are_empty(table, column)
    return EmptyCells(counts, np.flatnonzero(is_empty))


def _count(table: Table, column: Column) -> int:
    if isinstance(column, NumberColumn):
        return int(table.n_missing[column.position])
    return int(np.count_nonzero(column.codes < 0))


def _are_empty(table: Table, column: Column) -> Array:
    if isinstance(column, NumberColumn):
        return np.asarray(np.isnan(dense_column(table, column)))
    return np.asarray(column.codes < 0)
