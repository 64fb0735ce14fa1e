"""Rows that count as several, and rows that are clustered as one."""

import re
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from mbne_core.data import Column, Table, WordColumn
from mbne_core.data.phrases import listed, quoted
from mbne_core.encode.blocks import Block, unit_rows
from mbne_core.encode.cells import as_numbers, as_words, dense_column
from mbne_core.errors import InvalidDataError
from mbne_core.io.inference.column_names import is_id_name
from mbne_core.numerics.arrays import Array, Floats, Ints, Matrix, Sparse

_MIN_ROWS_PER_ID = 1.5
"""With fewer, an identifier repeats by accident, as where a few rows were entered twice."""
_MIN_OWNERS = 10
_MEAN_BITS = 32
_OWNER = re.compile(
    r"(customer|client|user|member|patient|account|shopper|buyer|visitor|student|employee|order"
    r"|invoice|basket|session|e-?mail)[ _]?(name|e-?mail)?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Grouping:
    column: str
    weight_column: str | None
    shares: list[str]
    """The categories that vary within a group."""

    @property
    def sources(self) -> list[str]:
        return [self.column, *filter(None, [self.weight_column])]

    def block(self, of_rows: Block) -> Block:
        if of_rows.columns[0] not in self.shares:
            return of_rows
        return replace(of_rows, treated_as="vector", is_shares=True)


@dataclass(frozen=True)
class Groups:
    of_row: Ints
    sizes: Floats
    """How many rows each group has, or the sum of their weights."""
    averaging: Sparse
    """(n_groups, n_rows)."""

    def means(self, rows: Matrix) -> Matrix:
        """Without their last bits, which depend on the order of the rows."""
        means = self.averaging @ rows
        values = means.data if sparse.issparse(means) else means
        fractions, exponents = np.frexp(values)
        values[:] = np.ldexp(np.rint(np.ldexp(fractions, _MEAN_BITS)), exponents - _MEAN_BITS)
        return means

    def summarise(self, rows: Matrix, block: Block) -> Matrix:
        """The mean of each group's rows, brought back to the length that such rows have.

        The square roots of shares have unit length too, and their distance is Hellinger's.
        """
        if block.is_shares:
            return self.means(sparse.csr_array(rows)).sqrt().astype(np.float32)
        if block.treated_as == "category":
            return self.means(sparse.csr_array(rows)).rint().astype(np.float32)
        means = self.means(rows)
        return means if block.treated_as == "ordered" else unit_rows(means).astype(rows.dtype)

    def varies(self, column: WordColumn) -> bool:
        """Whether any group holds two answers."""
        one_of_group = np.empty(len(self.sizes), column.codes.dtype)
        one_of_group[self.of_row] = column.codes
        return bool((one_of_group[self.of_row] != column.codes).any())

    def have_in_common(self, table: Table, column: Column) -> bool:
        """Whether a column names things that many groups hold: products, but not invoices."""
        words = as_words(table, column)
        may_be_date = all(word[0].isdigit() for word in words.words[:20])
        if column.role == "label" or (may_be_date and not is_id_name(column.name)):
            return False
        rows = np.flatnonzero(words.codes >= 0)
        n_pairs = len(np.unique(words.codes[rows] * np.int64(len(self.sizes)) + self.of_row[rows]))
        return n_pairs >= 2 * len(words.words) > 2


def find_groups(table: Table, column: Column, weight_column: Column | None = None) -> Groups:
    """In the order of their first rows. A row with an empty cell is a group of its own."""
    codes = as_words(table, column).codes
    rows = np.arange(len(codes))
    keys = np.where(codes < 0, -1 - rows, codes)
    _, firsts, inverse = np.unique(keys, return_index=True, return_inverse=True)
    of_row = np.argsort(np.argsort(firsts))[inverse]
    weights = np.ones(len(rows)) if weight_column is None else row_weights(table, weight_column)
    sizes: Array = np.bincount(of_row, weights)
    weights = np.where(sizes[of_row] > 0, weights, 1)
    shares = weights / np.bincount(of_row, weights)[of_row]
    return Groups(of_row, sizes, sparse.csr_array((shares, (of_row, rows))))


def row_weights(table: Table, column: Column) -> Floats:
    weights = as_numbers(table, column).astype(np.float64)
    if len(faults := np.flatnonzero(~(np.isfinite(weights) & (weights >= 0)))):
        value = weights[faults[0]]
        raise InvalidDataError(
            f"The weight_column {quoted(column.name)} must hold numbers of 0 or more, but row "
            f"{faults[0] + 1} {'is empty' if np.isnan(value) else f'has {value:g}'}. "
            "Fix that cell, or drop weight_column."
        )
    if not weights.any():
        raise InvalidDataError(
            f"The weight_column {quoted(column.name)} is 0 in every row, so no row counts. "
            "Name another column, or drop weight_column."
        )
    return weights


def repeat_warning(table: Table) -> list[str]:
    """For identifiers that repeat, as a customer's does in a list of purchases."""
    repeated = [c.name for c in table.columns if _identifies(c) and _repeats(table, c)]
    if not repeated:
        return []
    ways = " or ".join(f"group_by={quoted(name)[1:-1]}" for name in repeated[:3])
    return [
        f"Many rows share an identifier in {listed(repeated)}, and each row was clustered on its "
        f"own. To cluster what it identifies, set {ways}."
    ]


def _identifies(column: Column) -> bool:
    if column.role in ("ignored", "category") and _OWNER.fullmatch(column.name):
        return isinstance(column, WordColumn) and len(column.words) >= _MIN_OWNERS
    return column.role == "id" or (column.role == "ignored" and is_id_name(column.name))


def _repeats(table: Table, column: Column) -> bool:
    if isinstance(column, WordColumn):
        values = column.codes[column.codes >= 0]
    else:
        values = dense_column(table, column)
        values = values[~np.isnan(values)]
    n_distinct = 1 + int(np.count_nonzero(np.diff(np.sort(values))))
    return 1 < n_distinct <= len(values) / _MIN_ROWS_PER_ID
