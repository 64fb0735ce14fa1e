"""Warnings of what new rows lack or hold, whatever their number. `drift.py` has the statistics."""

from collections.abc import Iterable, Iterator

import numpy as np

from mbne_core.data import Column, Table
from mbne_core.data.phrases import counted, listed, quoted
from mbne_core.encode.blocks import closed_encoders
from mbne_core.encode.cells import as_words
from mbne_core.encode.gaps import EmptyCells
from mbne_core.encode.tables import TableEncoder
from mbne_core.io.inference.matrices import MISSING_WARNING

_MORE_EMPTY = 0.3
"""By how much the share of a column's empty cells must have grown."""
_MAX_COLUMNS = 8


def of_reading(table: Table, columns: dict[str, Column]) -> list[str]:
    """The reader's own, but for those that tell how a job would use the table."""
    if not table.warnings:
        return []
    used = {column.name for column in columns.values()}
    unused = (f"Column {quoted(c.name)} " for c in table.columns if c.name not in used)
    beside_the_point = (MISSING_WARNING, *unused)
    return [warning for warning in table.warnings if not warning.startswith(beside_the_point)]


def of_empty_rows(empty: EmptyCells, n_rows: int) -> list[str]:
    if not len(empty.empty_rows):
        return []
    count, first = len(empty.empty_rows), f" (the first is row {empty.empty_rows[0] + 1:,})"
    return [
        f"Every column that the clusters were made from is empty {in_rows(count, n_rows)}"
        f"{first if count < n_rows else ''}. Such a row gets a novelty of 1, and its label says "
        "nothing."
    ]


def of_empty_cells(
    empty: EmptyCells, n_rows: int, known_shares: dict[str, float] | None
) -> Iterator[tuple[str, str]]:
    """Each column and its warning. Where the training rows' shares are unknown, it takes all."""
    n_rows -= len(empty.empty_rows)
    for name, count in empty.by_column.items() if n_rows else ():
        count -= len(empty.empty_rows)
        fact = f"Column {quoted(name)} is empty {in_rows(count, n_rows)}"
        if known_shares is None:
            if count == n_rows:
                yield name, f"{fact}."
        elif count / n_rows >= (known := known_shares.get(name, 0)) + _MORE_EMPTY:
            yield name, f"{fact}, {in_training_rows(known)}."


def of_unseen_answers(
    encoder: TableEncoder, table: Table, columns: dict[str, Column]
) -> Iterator[tuple[str, str]]:
    """Each column and its warning."""
    for name, part in closed_encoders(encoder.parts).items():
        column = as_words(table, columns[name])
        if unseen := [code for code, word in enumerate(column.words) if not part.knows(word)]:
            yield (
                name,
                f"Column {quoted(name)} has values that the training data lacks, in "
                f"{counted(int(np.isin(column.codes, unseen).sum()), 'row')}: "
                f"{listed([column.words[code] for code in unseen])}. They favour no cluster.",
            )


def one_for_each_column(warnings: Iterable[tuple[str, str]]) -> list[str]:
    """The first of each, and past a few columns only their names."""
    firsts: dict[str, str] = {}
    for column, warning in warnings:
        firsts.setdefault(column, warning)
    shown, others = list(firsts.values())[:_MAX_COLUMNS], list(firsts)[_MAX_COLUMNS:]
    if others:
        shown.append(f"More columns are unlike the training data: {listed(others)}.")
    return shown


def in_rows(count: int, n_rows: int) -> str:
    if count < n_rows:
        return f"in {count:,} of {n_rows:,} rows"
    return "in this row" if n_rows == 1 else f"in all {n_rows:,} rows"


def in_training_rows(share: float) -> str:
    how_many = "none" if not share else "under 1%" if share < 0.005 else f"{share:.0%}"
    return f"against {how_many} of the training rows"
