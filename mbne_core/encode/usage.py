"""How a job used the user's columns and rows, for describing them as they were clustered."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from mbne_core.data import Column
from mbne_core.encode.features import ColumnUse, Features
from mbne_core.numerics.arrays import Floats, Ints


@dataclass(frozen=True)
class Usage:
    treatments: dict[str, str]
    """By name, for the columns that were clustered."""
    is_similarity: bool = False
    group_by: str | None = None
    positions: Ints | None = None
    row_weights: Floats | None = None
    """Both as in `Features`."""

    @classmethod
    def of(cls, features: Features, used: list[ColumnUse], group_by: str | None) -> Self:
        # `used` lists a wide table as one entry.
        treatments = {} if features.blocks else dict.fromkeys(features.names, "number")
        treatments |= {use.name: use.treated_as for use in used if use.weight > 0}
        is_similarity = features.metric == "precomputed"
        return cls(treatments, is_similarity, group_by, features.positions, features.row_weights)

    def treatment(self, column: Column) -> str | None:
        """None for a column that was left out."""
        if self.is_similarity:
            return "number" if column.role == "feature" else None
        vector = getattr(column, "vector", None)
        return self.treatments.get(column.name) or (self.treatments.get(vector) if vector else None)

    def group_sizes(self, rows: Ints) -> Ints:
        return np.ones_like(rows) if self.positions is None else self._sizes[self.positions[rows]]

    def weights(self, rows: Ints) -> Floats:
        """What each row counted for. The rows of a group share what it counted for."""
        positions = rows if self.positions is None else self.positions[rows]
        weights = 1 if self.row_weights is None else self.row_weights[positions]
        return np.asarray(weights / self.group_sizes(rows))

    @cached_property
    def _sizes(self) -> Ints:
        assert self.positions is not None
        return np.bincount(self.positions)
