"""`transpose`: the file's columns become the rows."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from mbne_core.data import MAX_LISTED_COLUMNS
from mbne_core.data.phrases import listed
from mbne_core.errors import InvalidDataError
from mbne_core.io.inference.column_names import unique_names
from mbne_core.io.inference.column_types import Values, read_values
from mbne_core.io.inference.columns import to_words
from mbne_core.io.inference.nested import flatten
from mbne_core.io.inference.roles import role_of_numbers
from mbne_core.io.limits import Limits
from mbne_core.io.parsed import Cells, Mark, RawMatrix, RawTable


def transpose_matrix(raw: RawMatrix) -> RawMatrix:
    beside = raw.beside or RawTable([], None)
    ids = [position for position, role in beside.roles.items() if role == "id"][:1]
    others = [name for position, name in enumerate(beside.names or []) if position not in ids]
    return RawMatrix(
        raw.matrix.T if raw.matrix.ndim == 2 else raw.matrix.reshape(1, -1),
        first_node=raw.first_node,
        names=_texts(beside.columns[ids[0]]) if ids else None,
        beside=_identifiers(raw.names),
        keeps_sparse=raw.keeps_sparse,
        warnings=raw.warnings + _left_out(others),
    )


def transpose_table(raw: RawTable, decimal: Mark | None, limits: Limits) -> RawTable | RawMatrix:
    """The header names the rows, and a first column that holds no values names the columns."""
    if not raw.n_rows:
        raise InvalidDataError("The table has no rows. Send some.")
    raw = flatten(raw, limits)
    given = [name.strip() for name in raw.names or [""] * len(raw.columns)]
    labels = unique_names(given)
    values, warnings = read_values(raw, labels, decimal)
    kept = [i for i, column in enumerate(values) if given[i] or not column.is_empty]
    index = next((i for i in kept if raw.roles.get(i) == "id"), None)
    if (
        index is None
        and kept
        and _names_rows(values[kept[0]], given[kept[0]] if raw.names else None)
    ):
        index = kept[0]
    kept = [i for i in kept if i != index]
    numeric = [i for i in kept if values[i].numbers is not None or values[i].mixture]
    # Beside columns of numbers, one of words describes the rows, as a gene's symbol does.
    warnings = (
        raw.warnings
        + warnings
        + _left_out([labels[i] for i in sorted({*kept} - {*numeric}) if numeric])
    )
    if not (kept := numeric or kept):
        raise InvalidDataError("With transpose, no column is left to be a row. Drop transpose.")
    limits.check_cells(len(kept), raw.n_rows)
    names = None if index is None else _texts(raw.columns[index])
    ids = _identifiers(raw.names and [labels[i] for i in kept])

    numbers = [column for i in kept if (column := values[i].numbers) is not None]
    if len(numbers) < len(kept):
        rows = [_texts(raw.columns[i]) for i in kept]
        columns = [pa.array(cells, pa.string()) for cells in zip(*rows, strict=True)]
    elif names is None or raw.n_rows > MAX_LISTED_COLUMNS:
        return RawMatrix(np.stack(numbers), names=names, beside=ids, warnings=warnings)
    else:
        columns = [pa.array(cells, from_pandas=True) for cells in np.stack(numbers, axis=1)]
    table = replace(
        raw, columns=columns, names=names, lines=None, roles={}, vectors={}, warnings=warnings
    )
    if ids is None:
        return table
    names = ["name", *(names or [""] * len(columns))]
    return replace(table, columns=ids.columns + columns, names=names, roles=ids.roles)


def _names_rows(values: Values, name: str | None) -> bool:
    if values.numbers is None:
        return not values.mixture
    if name is None:
        return False
    return not name or role_of_numbers(name, values.numbers, is_first=True, has_x=True) != "feature"


def _identifiers(names: list[str] | None) -> RawTable | None:
    return RawTable([pa.array(names, pa.string())], ["name"], roles={0: "id"}) if names else None


def _texts(cells: Cells) -> list[str]:
    words = to_words(cells)
    distinct = [*words.distinct.to_pylist(), ""]
    return [distinct[code] for code in words.codes.tolist()]


def _left_out(names: list[str]) -> list[str]:
    warning = f"With transpose, what describes the file's rows was left out: {listed(names)}."
    return [warning] if names else []
