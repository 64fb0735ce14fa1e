"""What a condition's bins come to in the column's own terms, and that in words."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from mbne_core.data import Column, NumberColumn
from mbne_core.describe.clustered_data import value_label
from mbne_core.describe.rules.variables import EMPTY, OTHER, Condition, Variable
from mbne_core.numerics.arrays import Array, Floats


@dataclass(frozen=True)
class Comparison:
    variable: Variable
    limit: float
    is_above: bool
    or_empty: bool
    only_value: float | None
    """If the column has just one value on that side of the limit, as a flag has."""


@dataclass(frozen=True)
class OneOf:
    variable: Variable
    values: list[str]
    is_negated: bool
    lists_empty: bool
    """Whether a missing cell counts as one of the values."""


@dataclass(frozen=True)
class Emptiness:
    variable: Variable
    is_empty: bool


Predicate: TypeAlias = Comparison | OneOf | Emptiness


def predicate_of(condition: Condition, variable: Variable, values: Array) -> Predicate:
    """values: (n_rows,) the column's numbers, or for a category its bins."""
    holds = condition.holds
    if variable.is_ordered:
        return _of_numbers(holds, variable, values)
    has_empty, has_others = bool((values == EMPTY).any()), bool((values == OTHER).any())
    of_values, or_empty = holds[: len(variable.categories)], bool(has_empty and holds[EMPTY])
    n_held = int(of_values.sum()) + or_empty
    is_negated = bool(holds[OTHER]) if has_others else 2 * n_held > len(of_values) + has_empty
    listed = [variable.categories[at] for at in np.flatnonzero(of_values != is_negated).tolist()]
    if is_negated and not listed and len(variable.categories) == 1 and not or_empty:
        return OneOf(variable, variable.categories, is_negated=False, lists_empty=False)
    if not listed:
        return Emptiness(variable, is_empty=not is_negated)
    return OneOf(variable, sorted(listed), is_negated, has_empty and or_empty != is_negated)


def _of_numbers(holds: Array, variable: Variable, values: Floats) -> Predicate:
    of_numbers = holds[: len(variable.thresholds) + 1]
    if of_numbers.all() or not of_numbers.any():
        return Emptiness(variable, is_empty=bool(holds[EMPTY]))
    is_above = not of_numbers[0]
    limit = variable.thresholds[np.flatnonzero(of_numbers == of_numbers[0])[-1]]
    side = values[values > limit if is_above else values <= limit]
    only_value = float(str(side[0])) if len(side) and side.min() == side.max() else None
    return Comparison(variable, float(limit), is_above, bool(holds[EMPTY]), only_value)


def in_words(clauses: list[list[Predicate]]) -> str:
    texts = [" and ".join(_phrases(clause)) or "every row" for clause in clauses]
    return "; or ".join(texts) or "no row"


def as_date(days: float) -> str:
    return str(np.datetime64(int(np.floor(days)), "D"))


def _phrases(clause: list[Predicate]) -> list[str]:
    """A column's lower and upper limit make one phrase."""
    phrases: list[str] = []
    for before, predicate in zip([None, *clause], clause, strict=False):
        column, said = predicate.variable.column, _said(predicate)
        if (
            _is_limit(before)
            and _is_limit(predicate)
            and before
            and before.variable is predicate.variable
        ):
            phrases[-1] += f" but {said}"
        else:
            phrases.append(f"{column.label or column.name} is {said}")
    return phrases


def _is_limit(predicate: Predicate | None) -> bool:
    return isinstance(predicate, Comparison) and not predicate.or_empty


def _said(predicate: Predicate) -> str:
    if isinstance(predicate, Emptiness):
        return "empty" if predicate.is_empty else "not empty"
    if isinstance(predicate, Comparison):
        return _compared(predicate) + (" (or empty)" if predicate.or_empty else "")
    values = [_quoted(predicate.variable.column, value) for value in predicate.values]
    if predicate.lists_empty:
        values.append("empty")
    if not predicate.is_negated:
        return " or ".join(values)
    return f"neither {' nor '.join(values)}" if values[1:] else f"not {values[0]}"


def _quoted(column: Column, value: str) -> str:
    label = value_label(column, value)
    return value if isinstance(column, NumberColumn) and not label else f"“{label or value}”"


def _compared(comparison: Comparison) -> str:
    if comparison.variable.kind == "date":
        return f"{'after' if comparison.is_above else 'on or before'} {as_date(comparison.limit)}"
    if comparison.only_value is not None:
        return _spelled(comparison.only_value)
    return f"{'above' if comparison.is_above else 'at most'} {_spelled(comparison.limit)}"


def _spelled(number: float) -> str:
    """Four digits may be a year, which takes no comma."""
    return f"{number:,.15g}" if abs(number) >= 10_000 else f"{number:.15g}"
