"""Conditions in standard SQL that hold however a database has read the user's file.

One database reads every cell of a CSV file as text, with '' for an empty one. Another finds
numbers, dates and booleans, and has NULL. So a cell goes by way of text where the two would differ.
"""

import math
import unicodedata
from dataclasses import dataclass
from typing import Self

import numpy as np

from mbne_core.data import NumberColumn
from mbne_core.describe.rules.predicates import Comparison, Emptiness, OneOf, Predicate, as_date
from mbne_core.describe.rules.spellings import PLAIN_NUMBER, Spelling
from mbne_core.describe.rules.variables import Variable

_BOOLEANS = {"true": "1", "false": "0"}
_MAX_REPLACEMENTS = 16


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


@dataclass(frozen=True)
class SqlColumn:
    name: str
    """In quotes."""
    spelling: Spelling
    value: str | None
    """An expression for the cell's number or date, which is NULL where it is missing."""
    factor: float = 1
    """What `value` is multiplied by to give the number: 0.01 for per cent."""

    @classmethod
    def of(cls, variable: Variable, spelling: Spelling) -> Self | None:
        """None for a column that SQL cannot read as it was read for clustering."""
        name = identifier(variable.column.name)
        if "\0" in "".join([name, *spelling.missing, *variable.categories]):
            return None
        if spelling.is_typed:
            return cls(name, spelling, name)
        present = f"CAST({name} AS VARCHAR)"
        for cell in ["", *sorted(spelling.missing)] if _has_missing(spelling) else []:
            present = f"NULLIF({present}, {literal(cell)})"
        if variable.kind == "date":
            return cls(name, spelling, f"SUBSTR(TRIM({present}), 1, 10)")
        if variable.kind == "category" and not isinstance(variable.column, NumberColumn):
            return cls(name, spelling, None)
        if (reading := _way_to_read(dict(spelling.numbers.values()))) is None:
            return None
        replacements, factor = reading
        text = present if replacements or _has_missing(spelling) else name
        for old, new in replacements.items():
            text = f"REPLACE({text}, {literal(old)}, {literal(new)})"
        return cls(name, spelling, f"CAST({text} AS DOUBLE PRECISION)", factor)

    def condition(self, predicate: Predicate) -> str:
        match predicate:
            case Emptiness(is_empty=is_empty):
                return self._is_empty(is_empty)
            case Comparison():
                is_date = predicate.variable.kind == "date"
                limit = (
                    literal(as_date(predicate.limit)) if is_date else self._number(predicate.limit)
                )
                holds = f"{self.value} {'>' if predicate.is_above else '<='} {limit}"
                return f"({holds} OR {self._is_empty(True)})" if predicate.or_empty else holds
            case OneOf():
                return self._one_of(predicate)

    def _one_of(self, predicate: OneOf) -> str:
        if self.value is None:
            # Not cast: a database that has read Yes as a boolean reads this 'Yes' as one too.
            subject, values = self.name, list(map(literal, self._cells_of(predicate.values)))
        else:
            subject, values = self.value, [self._number(float(value)) for value in predicate.values]
        if len(values) == 1:
            holds = f"{subject} {'<>' if predicate.is_negated else '='} {values[0]}"
        else:
            holds = f"{subject} {'NOT IN' if predicate.is_negated else 'IN'} ({', '.join(values)})"
        if predicate.lists_empty and predicate.is_negated:
            return f"{holds} AND {self._is_empty(False)}"
        if predicate.lists_empty:
            return f"({holds} OR {self._is_empty(True)})"
        if predicate.is_negated and _has_missing(self.spelling):
            return f"({holds} OR {subject} IS NULL)"
        return holds

    def _cells_of(self, values: list[str]) -> list[str]:
        """SQLite has no booleans: a program that loads them for it stores 1 and 0."""
        spelled = self.spelling.categories
        cells = [cell for value in values for cell in sorted({value, *spelled.get(value, ())})]
        if all(value.lower() in _BOOLEANS for value in spelled):
            cells += [_BOOLEANS[value.lower()] for value in values]
        return list(dict.fromkeys(cells))

    def _is_empty(self, is_empty: bool) -> str:
        if self.spelling.is_typed:
            return f"{self.name} IS {'' if is_empty else 'NOT '}NULL"
        text = f"COALESCE(CAST({self.name} AS VARCHAR), '')"
        if not self.spelling.missing:
            return f"{text} {'=' if is_empty else '<>'} ''"
        cells = ", ".join(map(literal, ["", *sorted(self.spelling.missing)]))
        return f"{text} {'IN' if is_empty else 'NOT IN'} ({cells})"

    def _number(self, number: float) -> str:
        number = number if self.factor == 1 else float(f"{number / self.factor:.15g}")
        if number and not 1e-9 < abs(number) < 1e15:
            return repr(number)
        return np.format_float_positional(number, trim="-")


def _has_missing(spelling: Spelling) -> bool:
    return spelling.has_blanks or bool(spelling.missing)


def _way_to_read(numbers: dict[str, float]) -> tuple[dict[str, str], float] | None:
    """The simplest replacements and factor that give what each of these cells was read as."""
    signs = sorted({sign for cell in numbers for sign in cell} - set("0123456789+-.,eE"))
    others = {sign: _stand_in(sign) for sign in signs}
    ways: list[dict[str, str]] = [{}]
    # A database takes cells that all look like numbers for numbers, and their digits are lost.
    if not all(PLAIN_NUMBER.match(cell.strip(" ")) for cell in numbers):
        ways = [others | marks for marks in ({",": ""}, {".": "", ",": "."})]
    for way in ways:
        used = {old: new for old, new in way.items() if any(old in cell for cell in numbers)}
        for factor in (1, 0.01, 1000):
            if len(used) <= _MAX_REPLACEMENTS and all(
                math.isclose(_read(cell, used) * factor, number, rel_tol=1e-6)
                for cell, number in numbers.items()
            ):
                return used, factor
    return None


def _stand_in(sign: str) -> str:
    """A currency, a unit or a space is dropped. Accountants write a negative number in brackets."""
    if sign in "−(":
        return "-"
    return str(unicodedata.digit(sign)) if sign.isdecimal() else ""


def _read(cell: str, replacements: dict[str, str]) -> float:
    for old, new in replacements.items():
        cell = cell.replace(old, new)
    return float(cell) if PLAIN_NUMBER.match(cell.strip(" ")) else math.nan
