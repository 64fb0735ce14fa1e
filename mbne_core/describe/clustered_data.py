"""The user's data beside one partition of it: what profiles, rules and reports are made from."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from mbne_core.data import Column, Data, NumberColumn, Table, Texts, WordColumn
from mbne_core.describe.partition import OUTLIER
from mbne_core.describe.profiles import Profile
from mbne_core.encode.cells import as_words, category_key, dense_column
from mbne_core.encode.column_selection import find_column
from mbne_core.encode.discrete import MAX_CODES, are_counts, is_code, is_flag
from mbne_core.encode.features import ColumnUse
from mbne_core.encode.groups import Groups, find_groups, row_weights
from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.options import JobOptions

_MAX_INSPECTED = 500
"""Among more numeric columns than this, codes are not looked for, as on the cards."""
_N_PROBED_ROWS = 20_000


@dataclass(frozen=True)
class ClusteredData:
    data: Data
    clusters: list[Profile]
    classes: Ints
    """(n_rows,) each row's place in `clusters`, and `len(clusters)` for an outlier.

    Labels may have gaps; these have none.
    """
    used: dict[str, ColumnUse]
    """The result's `columns_used`, by name."""
    options: JobOptions

    @classmethod
    def of(
        cls,
        data: Data,
        labels: Ints,
        clusters: list[Profile],
        columns_used: list[ColumnUse],
        options: JobOptions,
    ) -> Self:
        used = {use.name: use for use in columns_used}
        return cls(data, clusters, classes_of(labels, clusters), used, options)

    @property
    def n_classes(self) -> int:
        return len(self.clusters) + 1

    @property
    def n_outliers(self) -> int:
        return len(self.classes) - sum(cluster.size for cluster in self.clusters)

    @property
    def table(self) -> Table | None:
        table = self.data.table if isinstance(self.data, Texts) else self.data
        return table if isinstance(table, Table) else None

    def use_of(self, column: Column) -> ColumnUse | None:
        """None for a column that was no feature."""
        vector = column.vector if isinstance(column, NumberColumn) else None
        if use := self.used.get(column.name) or self.used.get(vector or ""):
            return use
        if column.role != "feature" or self._wide_use is None:
            return None
        wanted, excluded = self._named
        is_left_out = column.name in excluded or bool(wanted and column.name not in wanted)
        return None if is_left_out else self._wide_use

    def as_categories(self, column: Column) -> WordColumn | None:
        """The column as words, unless it holds numbers that measure something."""
        if isinstance(column, WordColumn):
            return column
        assert self.table is not None
        is_class = column.role in ("label", "category")
        if not is_class and (self.table.numbers.shape[1] > _MAX_INSPECTED or self.has_counts):
            return None
        values = dense_column(self.table, column)
        probed = values[:: 1 + len(values) // _N_PROBED_ROWS]
        if is_flag(column, probed) or not (is_class or is_code(column, probed)):
            return None
        words = as_words(self.table, column)
        if len(words.words) > MAX_CODES:
            return None
        return replace(words, label=column.label, value_labels=column.value_labels)

    @cached_property
    def has_counts(self) -> bool:
        """Among counts of genes or words, a rare one is neither a flag nor a code."""
        return self.table is not None and are_counts(self.table.numbers)

    @cached_property
    def groups(self) -> Groups | None:
        """The rows that `group_by` clustered as one."""
        if self.table is None or not self.options.group_by:
            return None
        return find_groups(self.table, self._column(self.options.group_by))

    @cached_property
    def weights(self) -> Floats | None:
        """(n_rows,) what each row counts for in a mean, as on the cards. None if all alike."""
        if self.groups is not None:
            return np.asarray(1 / self.groups.sizes[self.groups.of_row])
        if self.table is None or not self.options.weight_column:
            return None
        return row_weights(self.table, self._column(self.options.weight_column))

    def _column(self, name: str) -> Column:
        assert self.table is not None
        columns = {column.name: column for column in self.table.all_columns()}
        return columns[find_column(columns, name, "The job")]

    @cached_property
    def _named(self) -> list[set[str]]:
        """What the options `columns` and `exclude` name. A number stands for a position."""
        return [
            {spelling for name in names or [] for spelling in (name, f"column_{name}")}
            for names in (self.options.columns, self.options.exclude)
        ]

    @cached_property
    def _wide_use(self) -> ColumnUse | None:
        """`columns_used` lists a wide matrix as one entry, which is named for no column."""
        if self.table is None or len(self.used) != 1:
            return None
        (use,) = self.used.values()
        is_column = any(column.name == use.name for column in self.table.columns)
        return use if " to " in use.name and not is_column else None


def value_label(column: Column, value: str) -> str | None:
    """What the file says that a value stands for, as "Never" for 1."""
    labels = column.value_labels or {}
    return labels.get(value) or labels.get(category_key(value))


def classes_of(labels: Ints, clusters: list[Profile]) -> Ints:
    """Each label's place in `clusters`, and `len(clusters)` for an outlier."""
    known = [cluster.label for cluster in clusters]
    places = np.zeros(max(known) + 2, np.int16)
    places[known] = np.arange(len(known))
    places[OUTLIER] = len(known)
    return places[labels]
