"""The columns of text that were read as numbers, for the exports that have a type for numbers."""

from dataclasses import dataclass
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mbne_core.data import Data, NumberColumn, Table, Texts
from mbne_core.data.summary import unnamed_column
from mbne_core.io.cell_block import CellBlock
from mbne_core.io.inference.columns import Words, to_words
from mbne_core.io.inference.numbers import CURRENCY, spell_as_written
from mbne_core.io.parsed import Mark
from mbne_core.io.user_rows import UserRows
from mbne_core.numerics.arrays import Array, Floats, Ints

_INTEGER = r"^(0|-?[1-9][0-9]{0,17})$"
_LOSES_DIGITS = r"^[-+]?(0[0-9]|[0-9]{16})"
"""A postcode's leading zero, or more digits than a float keeps of an identifier."""


@dataclass(frozen=True)
class NumberColumns:
    """Each array has one value for each of the columns."""

    positions: Ints
    has_comma: Array
    """Whether the column's decimal mark is a comma."""
    is_integer: Array
    """Whether every cell is a plain integer, or missing."""
    keeps_digits: Array
    """Whether floats would hold all that the numbers' digits say."""
    is_pure: Array
    """Whether every cell is missing or a number, with no flag and in no second currency."""

    def floats(self, block: CellBlock, chosen: Array) -> Floats:
        """(n_chosen, n_rows), with NaN for a cell that is no number."""
        words = to_words(block.select(self.positions[chosen]))
        found, has_comma = spell_as_written(words.distinct), self.has_comma[chosen]
        values = np.empty((len(has_comma), block.n_rows))
        marks: dict[Mark, Array] = {".": ~has_comma, ",": has_comma}
        for mark, columns in marks.items():
            if columns.any():
                by_cell = words.spread(found.values(mark), np.nan)
                values[columns] = by_cell.reshape(values.shape)[columns]
        return values

    def integers(self, block: CellBlock, chosen: Array) -> pa.Array:
        """One column after the other, exact to the last digit, and null where missing."""
        words = to_words(block.select(self.positions[chosen]))
        words = words.keeping(_matches(words, _INTEGER))
        return words.distinct.cast(pa.int64()).take(pa.array(words.codes, mask=words.codes < 0))


def find_number_columns(rows: UserRows, data: Data) -> NumberColumns:
    """Goes through all the rows, since one cell can decide for its column."""
    first = next(rows.batches)
    positions = _read_as_numbers(rows, first.cells, data)
    counts: dict[str, Ints] = {}
    for batch in chain([first], rows.batches) if len(positions) else []:
        words = to_words(batch.cells.select(positions))
        for name, holds in _traits(words).items():
            by_column = words.spread(holds, False).reshape(len(positions), -1)
            counts[name] = counts.get(name, 0) + by_column.sum(axis=1)

    def count(name: str) -> Ints:
        return counts.get(name, np.zeros(len(positions), np.int64))

    n_currencies = sum(count(sign) > 0 for sign in CURRENCY)
    return NumberColumns(
        positions,
        _decimal_commas(rows, count("point"), count("comma"), count("doubtful comma")),
        is_integer=count("no integer") == 0,
        keeps_digits=count("loses digits") == 0,
        is_pure=(count("no number") == 0) & (n_currencies < 2),
    )


def _read_as_numbers(rows: UserRows, block: CellBlock, data: Data) -> Ints:
    """But for those that the file itself declares to be strings."""
    table = data.table if isinstance(data, Texts) else data
    if not isinstance(table, Table):
        return np.empty(0, np.int64)
    numeric = {column.name for column in table.all_columns() if isinstance(column, NumberColumn)}
    names = rows.names if table.has_header else list(map(unnamed_column, range(len(rows.names))))
    texts = [band.positions.tolist() for band in block.bands if pa.types.is_string(band.cells.type)]
    chosen = [
        p for p in chain(*texts) if names[p].strip() in numeric and p not in rows.declared_strings
    ]
    return np.array(chosen, np.int64)


def _traits(words: Words) -> dict[str, Array]:
    """For each of the distinct cells."""
    found = spell_as_written(words.distinct)
    traits = {
        "point": found.with_point & ~found.with_comma,
        "comma": found.with_comma & ~found.with_point,
        "doubtful comma": found.with_comma & found.with_point & _matches(words, ","),
        "no number": found.is_stray,
        "no integer": ~(_matches(words, _INTEGER) | found.missing),
        "loses digits": _matches(words, _LOSES_DIGITS),
    }
    if _matches(words, f"[{CURRENCY}]").any():
        traits |= {sign: _matches(words, f"[{sign}]") for sign in CURRENCY}
    return traits


def _decimal_commas(rows: UserRows, n_points: Ints, n_commas: Ints, n_doubts: Ints) -> Array:
    """As in reading: the user's mark, or the column's own, or that of the other columns."""
    if rows.upload and (given := rows.upload.options.decimal):
        return np.full(len(n_points), given == ",")
    is_shown, shows_comma = n_points + n_commas > 0, n_commas > n_points
    if len(shown := set(shows_comma[is_shown].tolist())) == 1:
        file_has_comma = shown.pop()
    else:
        file_has_comma = rows.likely_mark == "," and bool(n_doubts[~is_shown].any())
    return np.where(is_shown, shows_comma, file_has_comma)


def _matches(words: Words, pattern: str) -> Array:
    return np.asarray(pc.match_substring_regex(words.distinct, pattern))
