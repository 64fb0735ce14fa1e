"""Columns of cells as a table in which each column has a role."""

from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from mbne_core.data import Column, NumberColumn, Table, WordColumn
from mbne_core.data.phrases import quoted
from mbne_core.data.summary import Role
from mbne_core.errors import InvalidDataError
from mbne_core.io.inference.column_names import is_id_name, is_label_name, unique_names
from mbne_core.io.inference.column_types import Values, read_values
from mbne_core.io.inference.columns import Words, side_by_side
from mbne_core.io.inference.footer import warn_of_subtotals
from mbne_core.io.inference.matrices import matrix_table, missing_warning
from mbne_core.io.inference.nested import flatten
from mbne_core.io.inference.roles import find_unit, role_of_numbers, role_of_words
from mbne_core.io.limits import Limits
from mbne_core.io.parsed import Mark, RawTable
from mbne_core.numerics.arrays import Array

_NOT_PLAIN_INTEGER = r"^0.|^.{16}|[^0-9]"


def tabulate(raw: RawTable, decimal: Mark | None, limits: Limits) -> Table:
    if not raw.n_rows:
        raise InvalidDataError("The table has no rows. Send some.")
    limits.check_cells(raw.n_rows, len(raw.columns))
    raw = flatten(raw, limits)
    if not raw.roles and raw.names == [str(position) for position in range(len(raw.columns))]:
        # What pandas calls the columns of a bare matrix.
        raw = replace(raw, names=None)
    given = [name.strip() for name in raw.names] if raw.names else [""] * len(raw.columns)
    names = unique_names(given)
    values, warnings = read_values(raw, names, decimal)
    warnings = raw.warnings + warnings

    kept = [i for i, column in enumerate(values) if given[i] or not column.is_empty]
    if not kept:
        raise InvalidDataError("Every cell of the table is empty. Send some data.")
    n_trimmed = len(values) - 1 - kept[-1]
    if raw.names is None:
        # Without names, a column is known by its position alone.
        kept = list(range(kept[-1] + 1))
        numbers = [column for i in kept if (column := values[i].numbers) is not None]
        if len(numbers) == len(kept) and not raw.vectors:
            bare = matrix_table(side_by_side(numbers, raw.n_rows))
            return replace(bare, n_trimmed=n_trimmed, warnings=warnings + bare.warnings)

    builder = _Builder(has_x=any(name.lower() == "x" for name in given))
    vector_of = {i: name for name, elements in raw.vectors.items() for i in elements}
    for i in kept:
        if i in vector_of and (elements := values[i].numbers) is not None:
            builder.add_numbers(names[i], "feature", elements, vector_of[i])
        else:
            builder.add(names[i], given[i] if raw.names else None, values[i], raw.roles.get(i))
    table = builder.build(raw.n_rows)
    warnings += table.warnings
    return replace(
        table,
        columns=with_labels(table.columns, raw.labels, raw.value_labels),
        has_header=bool(raw.names),
        n_trimmed=n_trimmed,
        warnings=warnings,
    )


def with_labels(
    columns: list[Column], labels: dict[str, str], value_labels: dict[str, dict[str, str]]
) -> list[Column]:
    if not (labels or value_labels):
        return columns
    return [
        replace(column, label=labels.get(column.name), value_labels=value_labels.get(column.name))
        for column in columns
    ]


class _Builder:
    def __init__(self, has_x: bool) -> None:
        self.has_x = has_x
        self.columns: list[Column] = []
        self.numbers: list[Array] = []
        self.n_missing: list[int] = []
        self.warnings: list[str] = []
        self.declared_ids: list[str] = []

    def add(self, name: str, given: str | None, values: Values, declared: Role | None) -> None:
        """`given` is the name in the file, and None without a header."""
        # Only the first column is an index for having no name.
        hint = name if given == "" and self.columns else given
        self.declared_ids += [name] if declared == "id" and not name.startswith("__") else []
        if values.numbers is None:
            assert values.words is not None
            if declared:
                self.columns.append(declared_column(name, declared, values.words))
            else:
                self.columns.append(self._of_words(name, hint, values.words, values))
            return
        role: Role = declared or "feature"
        if hint is not None and declared is None:
            is_first = not self.columns
            role = role_of_numbers(hint, values.numbers, is_first=is_first, has_x=self.has_x)
        if role == "id" and values.words is not None and not _is_plain(values.words):
            self.columns.append(_word_column(name, role, values.words))
        else:
            self.add_numbers(name, role, values.numbers)

    def add_numbers(self, name: str, role: Role, numbers: Array, vector: str | None = None) -> None:
        n_missing, problem = 0, None
        if numbers.dtype.kind == "f" and not np.isfinite(numbers).all():
            n_missing = int(np.count_nonzero(np.isnan(numbers)))
            if len(infinite := np.flatnonzero(np.isinf(numbers))):
                problem = (
                    f"Column {quoted(name)} holds infinity in row {infinite[0] + 1}. Put a finite "
                    f"number there or leave the cell empty, or {_way_out(name)}"
                )
        self.columns.append(NumberColumn(name, role, len(self.numbers), problem, vector))
        self.numbers.append(numbers)
        self.n_missing.append(n_missing)

    def _of_words(self, name: str, hint: str | None, words: Words, values: Values) -> WordColumn:
        present = words.without_missing()
        is_named = hint is not None and (is_id_name(hint) or is_label_name(hint))
        if values.has_few_strays and not is_named:
            fix = f"Fix those cells, or {_way_out(name)}"
            if hint is None and "in row 1," in f"{values.mixture}".replace(")", ","):
                fix += " If row 1 names the columns, set header=true."
            problem = f"Column {quoted(name)} holds {values.mixture}. {fix}"
            return replace(_word_column(name, "feature", present), problem=problem)
        # Where no word comes twice, NA is Namibia.
        role = role_of_words(hint, words if len(words.distinct) == len(words.codes) else present)
        if values.mixture and not is_named:
            self.warnings.append(
                f"Column {quoted(name)} holds {values.mixture}, so it was not read as numbers."
            )
        elif not is_named and (unit := find_unit(present)):
            role = "ignored" if role == "id" else role
            self.warnings.append(
                f"Column {quoted(name)} was not read as numbers, since its cells end in "
                f"{quoted(unit)}. To cluster on it, move the unit into the header."
            )
        if len(self.columns) < 2 and role != "text":
            self.warnings += warn_of_subtotals(words)
        return _word_column(name, role, words if role == "id" else present)

    def build(self, n_rows: int) -> Table:
        columns = self._settle_features(self._settle_id(self.columns))
        features = [column for column in columns if column.role == "feature"]
        n_missing = sum(
            self.n_missing[c.position] if isinstance(c, NumberColumn) else int((c.codes < 0).sum())
            for c in features
        )
        warnings = self.warnings + [c.problem for c in features if c.problem]
        return Table(
            numbers=side_by_side(self.numbers, n_rows),
            n_missing=np.array(self.n_missing, np.int32),
            columns=columns,
            warnings=warnings + missing_warning(n_missing),
        )

    def _settle_id(self, columns: list[Column]) -> list[Column]:
        """Of several identifiers, the first without repeats names the rows."""
        ids = [column for column in columns if column.role == "id"]
        if len(ids) < 2:
            return columns
        best = max(
            ids,
            key=lambda c: (self._n_distinct(c), c.name in self.declared_ids, is_id_name(c.name)),
        )
        return [
            replace(c, role="ignored") if c.role == "id" and c is not best else c for c in columns
        ]

    def _n_distinct(self, column: Column) -> int:
        if isinstance(column, WordColumn):
            return len(column.words)
        return len(np.unique(self.numbers[column.position]))

    def _settle_features(self, columns: list[Column]) -> list[Column]:
        """Without numbers to cluster, the categories are the features; they keep their role."""
        if any(column.role in ("feature", "category", "text") for column in columns):
            return columns
        # Rows that are all alike are still rows.
        return [
            replace(c, role="feature") if isinstance(c, NumberColumn) and c.role == "ignored" else c
            for c in columns
        ]


def declared_column(name: str, declared: Role, words: Words) -> WordColumn:
    words = words.without_missing() if declared == "text" else words
    return _word_column(
        name, role_of_words(name, words) if declared == "category" else declared, words
    )


def _word_column(name: str, role: Role, words: Words) -> WordColumn:
    return WordColumn(name, role, words.distinct.to_pylist(), words.codes)


def _way_out(name: str) -> str:
    return f"leave the column out with exclude={quoted(name)[1:-1]}."


def _is_plain(words: Words) -> bool:
    """Whether a number would be spelled the same way again: not `007`."""
    return not pc.any(pc.match_substring_regex(words.distinct, _NOT_PLAIN_INTEGER)).as_py()
