"""How the upload spells a column's cells. SQL runs on those, and not on what was read from them."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from mbne_core.data import Column, NumberColumn, Table
from mbne_core.describe.rules.variables import Variable
from mbne_core.encode.cells import dense_column
from mbne_core.io.cell_text import as_strings
from mbne_core.io.parsed import Cells
from mbne_core.io.sheets import Sheet
from mbne_core.io.user_rows import UserRows
from mbne_core.numerics.arrays import Floats, Ints

PLAIN_NUMBER = re.compile(r"^[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?$")
_MAX_SHAPES = 2000


@dataclass
class Spelling:
    is_typed: bool = False
    """Whether the format itself says that the cells are numbers."""
    has_blanks: bool = False
    """Whether any cell is null, or holds nothing."""
    missing: set[str] = field(default_factory=set)
    """The other cells that were read as missing, such as NA."""
    numbers: dict[str, tuple[str, float]] = field(default_factory=dict)
    """For each shape that numbers have here: a cell such as `1.234,5 €`, and its value."""
    categories: dict[str, set[str]] = field(default_factory=dict)
    """For each value of a column of words: its cells, which may have spaces around them."""


class FileColumns:
    """The columns of the upload that a database would know by the same name.

    Databases rename a column that has no name, or has another's in any case.
    """

    def __init__(self, open_rows: Callable[[], UserRows], table: Table) -> None:
        self._open_rows, self._table = open_rows, table
        self._unread: list[UserRows] = [rows := open_rows()]
        self._header, written = rows.header, Counter(name.strip().lower() for name in rows.header)
        found = rows.upload.found if rows.upload else None
        self._has_blank_rows = isinstance(found, Sheet) and found.ends_in_blank_rows
        self._places = {
            name.strip(): place
            for place, (name, header) in enumerate(zip(rows.names, rows.header, strict=True))
            if header.strip() and written[header.strip().lower()] == 1
        }

    def has(self, column: Column) -> bool:
        return column.name in self._places or self._is_in_sparse_matrix(column)

    def is_padded(self, column: Column) -> bool:
        """Whether the file has spaces around its name."""
        return (
            column.name in self._places and self._header[self._places[column.name]] != column.name
        )

    def spellings(self, variables: dict[int, Variable]) -> dict[int, Spelling]:
        """Goes through all the rows, since one cell that is no number can stop a database."""
        spellings = {
            key: Spelling(self._is_in_sparse_matrix(variable.column), self._has_blank_rows)
            for key, variable in variables.items()
        }
        unknown = {key: v for key, v in variables.items() if not spellings[key].is_typed}
        rows = self._unread.pop() if self._unread else self._open_rows()
        for batch in rows.batches if unknown else []:
            for key, variable in unknown.items():
                cells = batch.cells.select(np.array([self._places[variable.column.name]]))
                values = _as_read(self._table, variable, batch.rows)
                _note(spellings[key], variable, cells, values, batch.rows)
        return spellings

    def _is_in_sparse_matrix(self, column: Column) -> bool:
        """The user's rows do not spell out such a matrix."""
        return isinstance(column, NumberColumn) and sparse.issparse(self._table.numbers)


def _note(spelling: Spelling, variable: Variable, cells: Cells, values: Floats, rows: Ints) -> None:
    if _holds_numbers(cells):
        spelling.is_typed = True
        spelling.has_blanks |= bool(np.isnan(values).any())
        return
    texts = as_strings(cells).fill_null("")
    is_number = variable.kind == "number" or isinstance(variable.column, NumberColumn)
    _note_missing(spelling, texts, values, rows, is_number)
    if is_number:
        _note_numbers(spelling, texts, values)
    elif variable.kind == "category":
        for cell in pc.unique(texts.filter(~np.isnan(values))).to_pylist():
            spelling.categories.setdefault(cell.strip(), set()).add(cell)


def _as_read(table: Table, variable: Variable, rows: Ints) -> Floats:
    """NaN for a missing cell or a skipped row; otherwise the number, or for a category 0."""
    if isinstance(variable.column, NumberColumn):
        values = dense_column(table, variable.column)[rows]
    else:
        assert variable.by_code is not None
        codes = variable.column.codes[rows]
        values = variable.by_code[codes] if variable.is_ordered else np.where(codes < 0, np.nan, 0)
    return np.where(rows < 0, np.nan, values)


def _holds_numbers(cells: Cells) -> bool:
    kinds = pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal
    return any(is_kind(cells.type) for is_kind in kinds)


def _note_missing(
    spelling: Spelling, texts: Cells, values: Floats, rows: Ints, is_number: bool
) -> None:
    """A word in a row that was skipped, such as a unit, is no number either."""
    spelling.has_blanks |= bool(pc.any(pc.equal(texts, "")).as_py())
    cells = pc.unique(texts.filter(np.isnan(values) & (rows >= 0))).to_pylist()
    if is_number:
        skipped = pc.unique(texts.filter(rows < 0)).to_pylist()
        cells += [cell for cell in skipped if not PLAIN_NUMBER.match(cell.strip())]
    spelling.missing.update(filter(None, cells))


def _note_numbers(spelling: Spelling, texts: Cells, values: Floats) -> None:
    """Cells that differ only in their digits are read alike, so one of each shape will do."""
    is_number = ~np.isnan(values)
    texts, values = texts.filter(is_number), values[is_number]
    try:
        if np.allclose(np.asarray(texts.cast(pa.float64())), values, rtol=1e-6, atol=0):
            if len(texts):
                spelling.numbers.setdefault("plain", (texts[0].as_py(), float(values[0])))
            return
    except pa.ArrowInvalid:
        pass
    # Zero is read alike in any way, so it stands for no other number.
    of_cells = pc.dictionary_encode(pc.replace_substring_regex(texts, "[1-9][0-9]*", "9"))
    _, firsts = np.unique(np.asarray(of_cells.indices), return_index=True)
    for shape, row in zip(of_cells.dictionary.to_pylist(), firsts.tolist(), strict=True):
        if len(spelling.numbers) < _MAX_SHAPES:
            spelling.numbers.setdefault(shape, (texts[row].as_py(), float(values[row])))
