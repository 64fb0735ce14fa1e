"""The columns that rules may speak of, and a sample of their rows to fit rules on."""

from collections.abc import Collection, Iterable
from dataclasses import replace

import numpy as np
from scipy import sparse

from mbne_core.data import Column, NumberColumn, Table, WordColumn
from mbne_core.describe.clustered_data import ClusteredData
from mbne_core.describe.rules.rule_set import Training
from mbne_core.describe.rules.variables import Variable, category_variable, thresholds_of
from mbne_core.encode.cells import word_values
from mbne_core.encode.moments import measure
from mbne_core.numerics.arrays import Array, Floats, Ints, Matrix

_SAMPLE_CELLS = 2**19
_SAMPLE_ROWS = (3000, 20_000)
_WIDE_SAMPLE_VALUES = 2**23
_ROWS_OF_A_SMALL_CLUSTER = 100
_MAX_NUMBERS = 100
_N_SCREENED = 48
"""Of more than `_MAX_NUMBERS` columns of numbers, a cluster's rule picks among this many."""


def usable_columns(subject: ClusteredData, barred: Collection[str]) -> list[Column]:
    """The job's features, but for texts. Other columns would describe the clusters by chance."""
    table = subject.table
    if table is None or table.holds_distances:
        return []
    return [
        column
        for column in table.all_columns()
        if (use := subject.use_of(column))
        and column.name not in barred
        and column.name != subject.options.group_by
        and not ("meaning" in use.treated_as or "words" in use.treated_as)
    ]


class Candidates:
    """A variable's key is its place in `columns`. It is made when it is first needed."""

    def __init__(self, subject: ClusteredData, columns: list[Column]) -> None:
        assert subject.table is not None
        self._subject, self._table, self._columns = subject, subject.table, columns
        self.rows, self.weights = _draw_sample(subject, self._table, len(columns))
        self._numbers = _by_column(self._table.numbers[self.rows])
        self._made: dict[int, tuple[Variable, Array]] = {}
        self._measurements = [
            key
            for key, column in enumerate(columns)
            if isinstance(column, NumberColumn) and column.role not in ("label", "category")
        ]

    def variable(self, key: int) -> Variable:
        return self._binned(key)[0]

    def training(self, kept: Ints) -> Training:
        """kept: places in the sample."""
        classes, n_clusters = self._subject.classes[self.rows[kept]], len(self._subject.clusters)
        screened = self._screened(kept, classes) if len(self._measurements) > _MAX_NUMBERS else None
        others = sorted(set(range(len(self._columns))) - set(self._measurements))

        def of_keys(keys: Iterable[int]) -> tuple[dict[int, Variable], Array]:
            variables = {key: self.variable(key) for key in keys}
            return variables, np.column_stack([self._binned(key)[1][kept] for key in variables])

        for_all = of_keys(range(len(self._columns))) if screened is None else None

        def candidates(cluster: int) -> tuple[dict[int, Variable], Array]:
            if for_all is not None:
                return for_all
            assert screened is not None
            return of_keys([*screened[cluster].tolist(), *others])

        return Training(classes, self.weights[kept], n_clusters, candidates)

    def bins(self, keys: Collection[int], rows: Ints) -> dict[int, Array]:
        """Of any rows of the table."""
        variables = {key: self.variable(key) for key in keys}
        positions = {
            key: variable.column.position
            for key, variable in variables.items()
            if isinstance(variable.column, NumberColumn) and variable.codes is None
        }
        numbers = _take(self._table.numbers, rows, list(positions.values()))
        values = dict(zip(positions, numbers.T, strict=True))
        for key, variable in variables.items():
            if variable.by_code is not None and variable.codes is not None:
                values[key] = variable.by_code[variable.codes[rows]]
        return {key: variables[key].bins(values[key]) for key in keys}

    def _binned(self, key: int) -> tuple[Variable, Array]:
        if key not in self._made:
            variable, values = self._make(self._columns[key])
            self._made[key] = variable, variable.bins(values)
        return self._made[key]

    def _make(self, column: Column) -> tuple[Variable, Array]:
        """A variable, and its values in the sample."""
        words, use = self._subject.as_categories(column), self._subject.use_of(column)
        if words is None:
            assert isinstance(column, NumberColumn)
            values = _take(self._numbers, slice(None), [column.position])[:, 0]
            return Variable(column, "number", thresholds_of(values), []), values
        if isinstance(column, WordColumn) and use and use.treated_as == "number":
            variable = _spelled_variable(column)
        else:
            variable = category_variable(column, words)
        assert variable.by_code is not None
        values = variable.by_code[words.codes[self.rows]]
        if variable.is_ordered:
            variable = replace(variable, thresholds=thresholds_of(values))
        return variable, values

    def _screened(self, kept: Ints, classes: Ints) -> Ints:
        """(n_clusters, _N_SCREENED) keys: the columns whose means differ most from the overall."""
        keys, columns = np.array(self._measurements), self._columns
        positions = [c.position for key in keys if isinstance(c := columns[key], NumberColumn)]
        shape = self._subject.n_classes, len(kept)
        members = sparse.csr_array((self.weights[kept], (classes, np.arange(len(kept)))), shape)
        best: list[Ints] = []
        strengths: list[Floats] = []
        step = max(_WIDE_SAMPLE_VALUES // (4 * shape[0]), _N_SCREENED)
        for start in range(0, len(keys), step):
            matrix = self._numbers[:, positions[start : start + step]][kept]
            moments = measure(_by_row(matrix), members)
            sizes = np.abs(moments.means - moments.overall) / moments.spread
            places = np.argsort(-sizes, axis=1, kind="stable")[:, :_N_SCREENED]
            best.append(keys[start + places])
            strengths.append(np.take_along_axis(sizes, places, axis=1))
        places = np.argsort(-np.hstack(strengths), axis=1, kind="stable")[:, :_N_SCREENED]
        return np.take_along_axis(np.hstack(best), places, axis=1)


def _spelled_variable(column: WordColumn) -> Variable:
    """Identifiers and dates are kept as words, also where they were clustered as numbers."""
    values = np.append(word_values(column.words), np.nan)
    if column.words[0][4:5] == "-":
        return Variable(column, "date", np.empty(0), [], np.floor(values), column.codes)
    return Variable(column, "number", np.empty(0), [], values, column.codes)


def _draw_sample(subject: ClusteredData, table: Table, n_columns: int) -> tuple[Ints, Floats]:
    """Rising rows, with more of the small clusters, and how many rows each stands for."""
    n_rows = len(subject.classes)
    n_searched = n_columns if n_columns <= _MAX_NUMBERS else _N_SCREENED
    by_memory = _WIDE_SAMPLE_VALUES * n_rows // max(table.numbers.size, 1)
    n_wanted = np.clip(min(_SAMPLE_CELLS // n_searched, by_memory), *_SAMPLE_ROWS)
    sizes = np.bincount(subject.classes, minlength=subject.n_classes).clip(1)
    quota = min(_ROWS_OF_A_SMALL_CLUSTER, _SAMPLE_ROWS[1] / len(sizes))
    chances = np.maximum(n_wanted / n_rows, quota / sizes).clip(max=1)
    if n_rows < 1.5 * n_wanted:
        chances[:] = 1
    draws = np.random.default_rng(0).random(n_rows)
    rows = np.flatnonzero(draws < chances[subject.classes])
    return rows, 1 / chances[subject.classes[rows]]


def _take(numbers: Matrix, rows: Ints | slice, positions: list[int]) -> Array:
    if sparse.issparse(numbers):
        chosen = numbers[:, positions] if isinstance(rows, slice) else numbers[rows][:, positions]
        return np.asarray(chosen.toarray())
    return np.asarray(numbers[rows if isinstance(rows, slice) else rows[:, None], positions])


def _by_column(numbers: Matrix) -> Matrix:
    return numbers.tocsc() if sparse.issparse(numbers) else numbers


def _by_row(numbers: Matrix) -> Matrix:
    return numbers.tocsr() if sparse.issparse(numbers) else numbers
