"""A column read the other way: words as numbers, and numbers as words."""

import re

import numpy as np

from mbne_core.data import Column, NumberColumn, Table, WordColumn
from mbne_core.numerics.arrays import Array, Floats, Ints

_NUMBER = re.compile(r"[-+]?(\d{1,30}(\.\d*+)?|\.\d++)([eE][-+]?\d{1,2})?", re.ASCII)
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d{1,9})?)?)?Z?", re.ASCII)


def dense_column(table: Table, column: NumberColumn) -> Array:
    if isinstance(table.numbers, np.ndarray):
        return table.numbers[:, column.position]
    values: Array = table.numbers[:, [column.position]].toarray()[:, 0]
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
