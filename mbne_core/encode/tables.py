"""A table's chosen columns as one matrix: numbers with gaps filled, then one-hot categories."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mbne_core.data import Column, NumberColumn, Table, WordColumn
from mbne_core.data.phrases import counted, quoted
from mbne_core.data.spellings import MISSING_NUMBERS
from mbne_core.data.summary import unnamed_column
from mbne_core.encode.cells import as_words, category_key, dense_column, word_values
from mbne_core.encode.matching import match_columns, widen
from mbne_core.errors import InvalidDataError
from mbne_core.numerics.arrays import Array, Floats, Matrix

MAX_CATEGORIES = 1000
_MAX_INDICATOR_CELLS = 500_000_000
_N_MEDIAN_ROWS = 1000


@dataclass(frozen=True)
class Categories:
    name: str
    keys: list[str]
    shares: Floats
    """How common each category was: the indicators of a missing cell."""


@dataclass(frozen=True)
class TableEncoder:
    numeric: list[str] | None
    """The columns that are taken as numbers; None for the whole of a bare matrix."""
    fill: Floats
    """What stands in for a missing cell of each."""
    categories: list[Categories]
    layout: list[str] | None
    """Every column of the training table, for rows that come without names."""
    has_header: bool
    first_index: int | None
    is_sparse: bool

    @property
    def names(self) -> list[str]:
        if self.numeric is None:
            return [unnamed_column(i) for i in range(len(self.fill))]
        return self.numeric + [f"{c.name}={key}" for c in self.categories for key in c.keys]

    @property
    def indicators(self) -> Array | None:
        n_indicators = sum(len(column.keys) for column in self.categories)
        if not n_indicators:
            return None
        return np.arange(len(self.fill) + n_indicators) >= len(self.fill)


def fit_table(table: Table, names: list[str] | None) -> tuple[TableEncoder, Matrix]:
    """Learn how to encode the named columns, and encode them."""
    columns = [] if names is None else table.all_columns()
    wanted = set(names or [])
    chosen = [column for column in columns if column.name in wanted]
    numeric = [column for column in chosen if _is_numeric(column)]
    categorical = [c for c in chosen if isinstance(c, WordColumn) and not _is_numeric(c)]
    is_whole = names is None or (0 < table.n_bare == len(chosen) and not wanted & _named(table))

    numbers = table.numbers if is_whole else _gather(table, numeric)
    has_gaps = _may_have_gaps(table, numeric)
    encoder = TableEncoder(
        numeric=None if is_whole else [column.name for column in numeric],
        fill=_medians(numbers, has_gaps),
        categories=[_fit_categories(column) for column in categorical],
        layout=None if is_whole else [column.name for column in columns],
        has_header=table.has_header,
        first_index=table.first_index,
        is_sparse=sparse.issparse(numbers),
    )
    return encoder, _assemble(encoder, numbers, has_gaps, categorical)


def encode_table(encoder: TableEncoder, table: Table) -> Matrix:
    width = len(encoder.fill if encoder.layout is None else encoder.layout)
    table = widen(table, width, encoder.first_index)
    if encoder.numeric is None and table.n_bare == width:
        return _assemble(encoder, table.numbers, bool(table.n_missing.any()), [])

    numeric = encoder.names if encoder.numeric is None else encoder.numeric
    names = numeric + [column.name for column in encoder.categories]
    columns = match_columns(table, names, encoder.layout or names, encoder.has_header)
    numbers = _gather(table, columns[: len(numeric)])
    categorical = [as_words(table, column) for column in columns[len(numeric) :]]
    return _assemble(encoder, numbers, True, categorical)


def _named(table: Table) -> set[str]:
    return {column.name for column in table.columns}


def _is_numeric(column: Column) -> bool:
    """Identifiers and dates are kept as words, and are numbers again when asked for."""
    if isinstance(column, NumberColumn):
        return True
    return column.role in ("id", "ignored") and not np.isnan(word_values(column.words)).any()


def _may_have_gaps(table: Table, columns: list[Column]) -> bool:
    return bool(table.n_missing.any()) or any(isinstance(c, WordColumn) for c in columns)


def _gather(table: Table, columns: list[Column]) -> Matrix:
    for column in columns:
        if column.problem:
            raise InvalidDataError(column.problem)
    positions = [column.position for column in columns if isinstance(column, NumberColumn)]
    if len(positions) < len(columns):
        return np.column_stack([_as_numbers(table, column) for column in columns])
    if positions == list(range(table.numbers.shape[1])):
        return table.numbers
    return table.numbers[:, positions]


def _as_numbers(table: Table, column: Column) -> Array:
    if isinstance(column, NumberColumn):
        return dense_column(table, column)
    values = np.append(word_values(column.words), np.nan)[column.codes]
    is_missing = np.array([*(word.lower() in MISSING_NUMBERS for word in column.words), True])
    strays = np.flatnonzero(np.isnan(values) & ~is_missing[column.codes])
    if len(strays):
        raise InvalidDataError(
            f"Column {quoted(column.name)} must hold numbers, but row {strays[0] + 1} has "
            f"{quoted(column.words[column.codes[strays[0]]])}. Fix that cell, or leave it empty."
        )
    return values


def _medians(numbers: Matrix, has_gaps: bool) -> Floats:
    """Exact for the columns with gaps. The others only serve new rows, so a sample will do."""
    if sparse.issparse(numbers):
        return np.zeros(numbers.shape[1], np.float32)
    sample = numbers[:: max(1, len(numbers) // _N_MEDIAN_ROWS)]
    medians = np.sort(np.ascontiguousarray(sample.T), kind="stable")[:, len(sample) // 2]
    medians = medians.astype(np.float64)
    if has_gaps:
        for position in np.flatnonzero(np.isnan(numbers).any(axis=0)):
            values = numbers[:, position].astype(np.float64)
            values = values[~np.isnan(values)]
            medians[position] = np.median(values) if len(values) else 0.0
    return medians


def _fit_categories(column: WordColumn) -> Categories:
    keys = sorted({category_key(word) for word in column.words})
    if len(keys) > MAX_CATEGORIES or len(keys) * len(column.codes) > _MAX_INDICATOR_CELLS:
        raise InvalidDataError(
            f"Column {quoted(column.name)} has {counted(len(keys), 'different value')}, too many "
            "for a category. Leave it out with exclude, or cluster its words with text_column."
        )
    codes = _category_codes(keys, column)
    counts = np.bincount(codes[codes >= 0], minlength=len(keys))
    return Categories(column.name, keys, counts / max(1, counts.sum()))


def _category_codes(keys: list[str], column: WordColumn) -> Array:
    """(n_rows,) indices into `keys`; len(keys) for an unseen category, -1 for a missing cell."""
    index = {key: code for code, key in enumerate(keys)}
    codes = [index.get(category_key(word), len(keys)) for word in column.words]
    return np.array([*codes, -1])[column.codes]


def _one_hot(categories: Categories, column: WordColumn) -> Floats:
    n_keys = len(categories.keys)
    patterns = np.vstack([np.eye(n_keys), np.zeros(n_keys), categories.shares])
    return patterns.astype(np.float32)[_category_codes(categories.keys, column)]


def _assemble(
    encoder: TableEncoder, numbers: Matrix, has_gaps: bool, categorical: list[WordColumn]
) -> Matrix:
    indicators = [_one_hot(*pair) for pair in zip(encoder.categories, categorical, strict=True)]
    if encoder.is_sparse:
        numbers = sparse.csr_array(numbers, copy=has_gaps)
        if has_gaps:
            numbers.data[np.isnan(numbers.data)] = 0
        blocks = [numbers, *map(sparse.csr_array, indicators)]
        return sparse.hstack(blocks, format="csr") if indicators else numbers
    if sparse.issparse(numbers):
        numbers = numbers.toarray()
    if has_gaps and numbers.dtype.kind == "f":
        numbers = np.where(np.isnan(numbers), encoder.fill.astype(numbers.dtype), numbers)
    # One memory order, so that sums round alike whatever format the table came in.
    return np.ascontiguousarray(np.hstack([numbers, *indicators]) if indicators else numbers)
