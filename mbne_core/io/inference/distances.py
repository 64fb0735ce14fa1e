"""Matrices of the distances between rows, whole or as either triangle."""

from dataclasses import replace

import numpy as np

from mbne_core.data import NumberColumn, Table, WordColumn
from mbne_core.data.phrases import counted
from mbne_core.errors import InvalidDataError
from mbne_core.io.inference.column_names import unique_names
from mbne_core.io.inference.column_types import read_values
from mbne_core.io.inference.columns import to_words
from mbne_core.io.inference.numbers import is_missing
from mbne_core.io.parsed import Mark, RawTable, as_text
from mbne_core.numerics.arrays import Array

_MIN_ROWS = 4
_MIN_REFUSED_ROWS = 10
_MAX_OTHER_COLUMNS = 3
_JUDGED_ROWS = 300
_ROUNDING = 1e-5
_MAX_ASYMMETRY = 0.05
_MAX_GAPS = 0.05
_MAX_ZEROS = 0.3
_PLAINLY_CLOSE = 0.5
_PLAINLY_FAR = -0.2

_AS_DISTANCES = (
    "The matrix was read as the distances between its rows. To take it as a plain table, set "
    "metric=euclidean; if a larger value means a closer pair, set kind=graph."
)
_AS_TABLE = (
    "The square matrix was read as a table. If it is a network, set kind=graph; if it holds "
    "similarities, set metric=precomputed."
)


def square_of_cells(raw: RawTable, decimal: Mark | None) -> Table | None:
    """The table, if it compares its rows with each other. Names may stand beside the matrix."""
    n_rows = raw.n_rows
    if n_rows < _MIN_ROWS or not 0 <= len(raw.columns) - n_rows <= _MAX_OTHER_COLUMNS:
        return None
    raw = in_order_of_rows(raw)
    given = [name.strip() for name in raw.names or [""] * len(raw.columns)]
    names = unique_names(given)
    values, warnings = read_values(raw, names, decimal)
    columns = {}
    for position, column in enumerate(values):
        if column.numbers is not None:
            columns[position] = column.numbers
        elif column.words and all(map(is_missing, column.words.distinct[:9].to_pylist())):
            columns[position] = np.full(n_rows, np.nan)
    while len(columns) > n_rows and values[last := max(columns)].is_empty and not given[last]:
        del columns[last]
    kept = list(columns)[-n_rows:]
    if len(kept) < n_rows:
        return None
    table = square_of_matrix(np.stack([columns[position] for position in kept], axis=1))
    if table is None:
        return None
    others = [i for i in sorted({*range(len(names))} - {*kept}) if not values[i].is_empty]
    beside = [
        WordColumn(names[i], "ignored" if i else "id", words.distinct.to_pylist(), words.codes)
        for i, words in zip(others, (to_words(raw.columns[i]) for i in others), strict=True)
    ]
    features = [NumberColumn(names[i], "feature", position) for position, i in enumerate(kept)]
    return replace(
        table,
        columns=[*beside, *features] if raw.names or beside else [],
        has_header=bool(raw.names),
        warnings=raw.warnings + warnings + table.warnings,
    )


def in_order_of_rows(raw: RawTable) -> RawTable:
    """If a column lists the names of all the others: that one first, and they in its order."""
    positions = {name.strip(): position for position, name in enumerate(raw.names or [])}
    if len(positions) != len(raw.columns) or len(positions) != raw.n_rows + 1:
        return raw
    for key, cells in enumerate(raw.columns):
        if as_text(cells[0].as_py()).strip() in positions:
            order = [
                key,
                *(positions.get(as_text(name).strip(), key) for name in cells.to_pylist()),
            ]
            if len(set(order)) == len(positions):
                names = list(positions)
                columns = [raw.columns[i] for i in order]
                return replace(raw, columns=columns, names=[names[i] for i in order], roles={})
    return raw


def square_of_matrix(matrix: Array) -> Table | None:
    """None unless it is symmetric, or a triangle, with one value all along its diagonal."""
    n_rows = len(matrix)
    if matrix.shape != (n_rows, n_rows) or n_rows < _MIN_ROWS or _whole(_sample(matrix)) is None:
        return None
    if (found := _whole(matrix)) is None:
        return None
    whole, warnings = found
    sample = _sample(whole)
    holds_distances = _could_be_distances(sample) and _closeness(sample) > _PLAINLY_FAR
    warnings.append(_AS_DISTANCES if holds_distances else _AS_TABLE)
    n_missing = np.zeros(n_rows, np.int32)
    return Table(whole, n_missing, warnings=warnings, holds_distances=holds_distances)


def refuse_distances(square: Table | None) -> None:
    """As the weights of a graph, they would put the farthest pairs together."""
    if square is None or square.n_rows < _MIN_REFUSED_ROWS:
        return
    if square.holds_distances and _closeness(_sample(square.numbers)) > _PLAINLY_CLOSE:
        raise InvalidDataError(
            "The matrix holds distances, in which a small value means a close pair, but the "
            "weights of a graph mean the opposite. Drop kind, and it is clustered as distances."
        )


def _closeness(matrix: Array) -> float:
    """Near 1 if rows with a small value between them are alike, and near -1 for a large value.

    This tells distances from the weights of a complete graph, which look the same.
    """
    matrix = matrix / (np.abs(matrix).max() or 1.0)
    squares = (matrix**2).sum(axis=1)
    # Without the two cells in which the rows meet each other.
    apart = squares[:, None] + squares - 2 * matrix @ matrix.T - 2 * matrix**2
    upper = np.triu_indices(len(matrix), 1)
    values, differences = matrix[upper], np.sqrt(np.maximum(apart[upper], 0))
    if not values.std() or not differences.std():
        return 0.0
    return float(np.corrcoef(values, differences)[0, 1])


def _sample(matrix: Array) -> Array:
    step = 1 + len(matrix) // _JUDGED_ROWS
    return matrix[::step, ::step].astype(np.float64)


def _whole(matrix: Array) -> tuple[Array, list[str]] | None:
    """The matrix with both its triangles and its diagonal, and what that took."""
    n_rows, warnings = len(matrix), []
    matrix = matrix.astype(np.float32 if matrix.dtype == np.float32 else np.float64)
    is_blank = np.isnan(matrix)
    largest = float(np.abs(matrix[~is_blank]).max(initial=0))
    diagonal = np.nan_to_num(matrix.diagonal())
    if not 0 < largest < 1e30 or np.ptp(diagonal) > _ROUNDING * largest:
        return None
    np.fill_diagonal(matrix, diagonal)
    lower = np.tri(n_rows, k=-1, dtype=bool)
    for name, empty in (("lower", lower.T), ("upper", lower)):
        if not np.nan_to_num(matrix[empty]).any() and np.nan_to_num(matrix[empty.T]).any():
            is_full = np.count_nonzero(matrix[empty.T]) > (1 - _MAX_ZEROS) * empty.sum()
            if not is_full and not is_blank[empty].all():
                return None
            matrix[empty] = np.nan
            warnings.append(f"Only the {name} triangle of the matrix has values. It was mirrored.")
            break
    matrix = np.where(np.isnan(matrix), matrix.T, matrix)
    gaps = np.isnan(matrix)
    if gaps.mean() > _MAX_GAPS:
        return None
    if gaps.any():
        matrix[gaps] = np.median(matrix[~gaps])
        warnings.append(
            f"Gave the median to {counted(int(gaps.sum()) // 2, 'pair')} without a value."
        )
    asymmetry = np.abs(matrix - matrix.T).sum() / (np.abs(matrix).sum() or 1)
    if asymmetry > (_MAX_ASYMMETRY if _could_be_distances(matrix) else _ROUNDING):
        return None
    if asymmetry > _ROUNDING:
        warnings.append("The matrix is not quite symmetric: each pair got the mean of its two.")
    return (matrix / 2 + matrix.T / 2 if asymmetry else matrix), warnings


def _could_be_distances(matrix: Array) -> bool:
    """Equal rows are at a distance of 0, but most pairs of a network have no edge."""
    noise = _ROUNDING * matrix.max()
    if matrix.min() < -noise or matrix.diagonal().max() > noise:
        return False
    values = matrix[np.triu_indices(len(matrix), 1)]
    is_flags = len(np.unique(values[:10_000])) <= 2
    return not is_flags and int(np.count_nonzero(values)) >= (1 - _MAX_ZEROS) * len(values)
