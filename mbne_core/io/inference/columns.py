"""Columns of any Arrow type, as numbers or as words."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mbne_core.data.spellings import MISSING_WORDS
from mbne_core.io.parsed import Cells, as_text
from mbne_core.numerics.arrays import Array, Ints

_MAX_EXACT = 2**53
_MIN_THREADED_ROWS = 10_000
_MISSING_WORDS = sorted(MISSING_WORDS)


@dataclass(frozen=True)
class Words:
    distinct: Cells
    """Trimmed strings, none of them empty."""
    codes: Ints
    """(n_rows,) indices into `distinct`, and -1 for an empty cell."""

    def spread(self, values: Array, empty: float) -> Array:
        """One value for each row, from one for each distinct word."""
        return np.append(values, np.array(empty, values.dtype))[self.codes]

    def without_missing(self) -> "Words":
        is_short = pc.less(pc.binary_length(self.distinct), 7)
        if not pc.any(is_short).as_py():
            return self
        missing = pc.is_in(pc.ascii_lower(self.distinct), pa.array(_MISSING_WORDS))
        return self.keeping(~missing.to_numpy(zero_copy_only=False))

    def keeping(self, kept: Array) -> "Words":
        if kept.all():
            return self
        renumbered = np.where(kept, np.cumsum(kept) - 1, -1).astype(np.int32)
        return Words(self.distinct.filter(pa.array(kept)), self.spread(renumbered, -1))


def is_numeric(cells: Cells) -> bool:
    """Whole numbers that a float would round are identifiers, and are read as words."""
    if pa.types.is_integer(cells.type) and cells.type.bit_width == 64:
        extremes = pc.min_max(cells).as_py().values()
        return all(abs(value or 0) <= _MAX_EXACT for value in extremes)
    kinds = (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal, pa.types.is_null)
    return any(is_kind(cells.type) for is_kind in kinds)


def to_numbers(cells: Cells) -> Array:
    """In the column's own dtype where that can hold them, and with NaN for null."""
    if pa.types.is_decimal(cells.type):
        cells = pc.cast(cells, pa.string())
    if not pa.types.is_floating(cells.type) and not pa.types.is_integer(cells.type):
        cells = pc.cast(cells, pa.float64())
    values: Array = cells.to_numpy(zero_copy_only=False)
    return values.astype(np.float32) if values.dtype == np.float16 else values


def to_block(columns: list[Cells]) -> list[Array]:
    """`to_numbers` of each; for a large table of floats, as the columns of one matrix."""
    is_large = len(columns) > 1 and len(columns[0]) >= _MIN_THREADED_ROWS
    if not is_large or {cells.type for cells in columns} not in ({pa.float64()}, {pa.float32()}):
        return [to_numbers(cells) for cells in columns]
    block = np.empty((len(columns[0]), len(columns)), columns[0].type.to_pandas_dtype(), "F")

    def fill(cells: Cells, out: Array) -> Array:
        chunks = cells.chunks if isinstance(cells, pa.ChunkedArray) else [cells]
        return np.concatenate([chunk.to_numpy(zero_copy_only=False) for chunk in chunks], out=out)

    # On one core, the copy and its page faults take half as long as all of the parsing.
    with ThreadPoolExecutor(pa.cpu_count()) as pool:
        return list(pool.map(fill, columns, block.T))


def side_by_side(columns: list[Array], n_rows: int) -> Array:
    """(n_rows, n_columns), without a copy if the columns are all those of one block."""
    if not columns:
        return np.empty((n_rows, 0))
    block = columns[0].base
    is_block = isinstance(block, np.ndarray) and block.shape == (n_rows, len(columns))
    if is_block and all(column.base is block for column in columns):
        return np.asarray(block)
    return np.stack(columns).T


def to_words(cells: Cells) -> Words:
    if not pa.types.is_dictionary(cells.type):
        cells = _to_strings(cells)
    if isinstance(cells, pa.ChunkedArray):
        cells = cells.combine_chunks()
    cells = pc.dictionary_encode(cells)
    codes = pc.fill_null(pc.cast(cells.indices, pa.int32()), -1).to_numpy()
    words = Words(pc.fill_null(_to_strings(cells.dictionary), ""), codes)
    words.distinct.validate(full=True)
    trimmed = pc.utf8_trim_whitespace(words.distinct)
    if not trimmed.equals(words.distinct):
        merged = pc.dictionary_encode(trimmed)
        words = Words(merged.dictionary, words.spread(merged.indices.to_numpy(), -1))
    return words.keeping(pc.binary_length(words.distinct).to_numpy() > 0)


def _to_strings(cells: Cells) -> Cells:
    if pa.types.is_string(cells.type):
        return cells
    try:
        return pc.cast(cells, pa.string())
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        values = cells.to_pylist()
        return pa.array([None if v is None else as_text(v) for v in values], pa.string())
