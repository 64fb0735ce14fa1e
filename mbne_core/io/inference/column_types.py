"""Whether each column of a table holds numbers, and which."""

import re
from dataclasses import dataclass

import numpy as np

from mbne_core.data.phrases import counted, listed, quoted
from mbne_core.errors import InvalidDataError
from mbne_core.io.inference.columns import Words, is_numeric, to_block, to_words
from mbne_core.io.inference.numbers import Spellings, spell
from mbne_core.io.parsed import Mark, RawTable
from mbne_core.numerics.arrays import Array

_FEW_STRAYS = 2
_MAX_STRAY_SHARE = 0.2
_N_SHOWN_STRAYS = 3
_MAX_STEPS = 15
_BOUNDS = re.compile(r"[<>≤≥]=? ?\d+|\d+ ?(\+|(-|–|to) ?\d+|or \w+)|(more|less) than \d+", re.I)
"""With these, a few numbers are the answers to a question: 0, 1, 2, 3+."""


@dataclass(frozen=True)
class Values:
    """A column's numbers, its words, or both if it was text and every cell is a number."""

    numbers: Array | None = None
    words: Words | None = None
    mixture: str | None = None
    """For numbers with words among them: what is where."""
    has_few_strays: bool = False

    @property
    def is_empty(self) -> bool:
        if self.numbers is None:
            return self.words is not None and len(self.words.distinct) == 0
        return bool(np.isnan(self.numbers[0]) and np.isnan(self.numbers).all())


def read_values(
    table: RawTable, names: list[str], decimal: Mark | None
) -> tuple[list[Values], list[str]]:
    """The values of each column, and warnings of what had to be assumed."""
    declared = {position for position, role in table.roles.items() if role != "id"}
    words = {
        position: to_words(cells)
        for position, cells in enumerate(table.columns)
        if position in declared or not is_numeric(cells)
    }
    spellings = {
        position: found
        for position, column in words.items()
        if position not in declared
        and (found := spell(column.distinct))
        and _is_mostly_numbers(column, found)
    }
    mark, warnings = _file_mark(table, spellings, names) if decimal is None else (decimal, [])

    if flagged := {names[i]: found.flagged for i, found in spellings.items() if found.flagged}:
        warnings.append(
            f"What follows a number, as in {quoted(next(iter(flagged.values())))}, was taken for a "
            f"flag and left out, in {listed(list(flagged))}."
        )

    numeric = [position for position in range(len(names)) if position not in words]
    numbers = dict(zip(numeric, to_block([table.columns[p] for p in numeric]), strict=True))

    def of_column(position: int) -> Values:
        if position in numbers:
            return Values(numbers[position])
        if position not in spellings:
            return Values(words=words[position])
        found = spellings[position]
        return _of_text(words[position], found, decimal or found.shown_mark or mark)

    return [of_column(position) for position in range(len(names))], warnings


def _is_mostly_numbers(words: Words, found: Spellings) -> bool:
    is_number = found.with_point | found.with_comma
    n_numbers = np.count_nonzero(words.spread(is_number, False))
    return bool(n_numbers >= np.count_nonzero(words.spread(~is_number & ~found.missing, False)))


def _file_mark(
    table: RawTable, spellings: dict[int, Spellings], names: list[str]
) -> tuple[Mark, list[str]]:
    """The decimal mark of the columns that do not show their own."""
    shown = {position: found.shown_mark for position, found in spellings.items()}
    marks = {mark for mark in shown.values() if mark}
    if table.shown_mark:
        marks.add(table.shown_mark)
    if len(marks) == 1:
        return marks.pop(), []
    doubts = {
        p: cell for p, found in spellings.items() if not shown[p] and (cell := found.ambiguous())
    }
    if not doubts:
        return ".", []
    position, cell = max(doubts.items(), key=lambda doubt: "," in doubt[1])
    doubt = f"{quoted(cell)} in column {quoted(names[position])} may have decimals or thousands."
    if "," not in cell:
        warning = f"{doubt} It was read with decimals; for thousands, set decimal=,"
        return ".", [warning] if table.likely_mark == "," else []
    if table.likely_mark is None or marks:
        raise InvalidDataError(f"{doubt} Set decimal=, for decimals, or decimal=. for thousands.")
    if table.likely_mark == ",":
        return ",", [f"{doubt} It was read with decimals; for thousands, set decimal=."]
    return ".", [f"{doubt} It was read with thousands; for decimals, set decimal=,"]


def _of_text(words: Words, found: Spellings, mark: Mark) -> Values:
    values = found.values(mark)
    numbers = words.spread(values, np.nan)
    strays = np.flatnonzero(words.spread(np.isnan(values) & ~found.missing, False))
    if not len(strays):
        return Values(numbers, words)
    n_numbers = int(np.count_nonzero(~np.isnan(numbers)))
    places = ", ".join(
        f"{quoted(words.distinct[words.codes[row]].as_py())} in row {row + 1}"
        for row in strays[:_N_SHOWN_STRAYS].tolist()
    )
    mixture = f"{counted(n_numbers, 'number')} and {counted(len(strays), 'other value')} ({places})"
    is_few = len(strays) <= max(_FEW_STRAYS, _MAX_STRAY_SHARE * (n_numbers + len(strays)))
    # Numbers with the other decimal mark are a mistake however many they are.
    has_only_numbers = bool((found.with_point | found.with_comma | found.missing).all())
    others = words.distinct.filter(np.isnan(values) & ~found.missing)[:_MAX_STEPS].to_pylist()
    is_scale = len(words.distinct) <= _MAX_STEPS and all(map(_BOUNDS.fullmatch, others))
    return Values(None, words, mixture, (is_few and not is_scale) or has_only_numbers)
