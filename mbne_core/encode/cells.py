"""A column read the other way: words as numbers, and numbers as words."""

import re
from collections.abc import Sequence

import numpy as np

from mbne_core.data import Column, NumberColumn, Table, WordColumn
from mbne_core.data.phrases import quoted
from mbne_core.data.spellings import MISSING_NUMBERS
from mbne_core.errors import InvalidDataError
from mbne_core.numerics.arrays import Array, Floats, Ints, Matrix

_NUMBER = re.compile(r"[-+]?(\d{1,30}(\.\d*+)?|\.\d++)([eE][-+]?\d{1,2})?", re.ASCII)
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d{1,9})?)?)?Z?", re.ASCII)


def dense_column(table: Table, column: NumberColumn) -> Array:
    if isinstance(table.numbers, np.ndarray):
        return table.numbers[:, column.position]
    values: Array = table.numbers[:, [column.position]].toarray()[:, 0]
    return values


def gather(table: Table, columns: Sequence[Column]) -> Matrix:
    """The columns as numbers, with NaN where a cell is missing. Not a copy, if it can be helped."""
    for column in columns:
        if column.problem:
            raise InvalidDataError(column.problem)
    positions = [column.position for column in columns if isinstance(column, NumberColumn)]
    if len(positions) < len(columns):
        return np.column_stack([as_numbers(table, column) for column in columns])
    if positions == list(range(table.numbers.shape[1])):
        return table.numbers
    return table.numbers[:, positions]


def as_numbers(table: Table, column: Column) -> Array:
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


def as_words(table: Table, column: Column) -> WordColumn:
    if isinstance(column, WordColumn):
        return column
    values = dense_column(table, column)
    present = ~np.isnan(values)
    distinct, inverse = np.unique(values[present], return_inverse=True)
    codes = np.full(len(values), -1, np.int32)
    codes[present] = inverse
    return WordColumn(column.name, column.role, [_spell(v) for v in distinct.tolist()], codes)


def word_values(words: list[str]) -> Floats:
    """The number that each word spells, an ISO date in days since 1970, and NaN otherwise."""
    return np.array([_value(word) for word in words], np.float64)


def category_key(word: str) -> str:
    """One spelling for a category, whether its file held `01`, `1.0` or `1`, `TRUE` or `true`."""
    if _NUMBER.fullmatch(word):
        return _spell(float(word))
    return word.lower() if word.lower() in ("true", "false") else word


def key_codes(keys: list[str], column: WordColumn) -> Ints:
    """(n_rows,) indices into `keys`; len(keys) for any other answer, -1 for a missing cell."""
    index = {key: code for code, key in enumerate(keys)}
    codes = [index.get(category_key(word), len(keys)) for word in column.words]
    return np.array([*codes, -1], np.int32)[column.codes]


def class_codes(column: WordColumn) -> Ints:
    """(n_rows,) classes from 0 in the order of their names, and -1 where missing."""
    ranks = np.argsort(np.argsort(np.array(column.words, object)))
    return np.append(ranks, -1).astype(np.int32)[column.codes]


def _spell(number: float) -> str:
    return str(number).removesuffix(".0")


def _value(word: str) -> float:
    if _NUMBER.fullmatch(word):
        return float(word)
    if _ISO_DATE.fullmatch(word):
        try:
            moment = np.datetime64(word.removesuffix("Z"), "ms")
        except ValueError:
            return np.nan
        return float(moment.astype(np.int64)) / 86_400_000
    return np.nan
