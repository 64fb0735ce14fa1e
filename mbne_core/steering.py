"""What a user has told a job and its parents, which later edits keep. Loads no kernels."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from mbne_core.geometry.partition.hierarchy import Hierarchy
from mbne_core.numerics.arrays import Ints


@dataclass(frozen=True)
class Examples:
    rows: Ints
    """Rising."""
    codes: Ints
    """For each row, its place in `names`."""
    names: list[str]
    """In the order of their first rows."""

    @classmethod
    def of(cls, name_of_row: Mapping[int, str]) -> Self:
        rows, places = sorted(name_of_row), dict[str, int]()
        codes = [places.setdefault(name_of_row[row], len(places)) for row in rows]
        return cls(np.array(rows, np.int64), np.array(codes, np.int32), list(places))

    def __len__(self) -> int:
        return len(self.rows)

    def by_row(self) -> dict[int, str]:
        names = (self.names[code] for code in self.codes.tolist())
        return dict(zip(self.rows.tolist(), names, strict=True))


@dataclass(frozen=True)
class Steering:
    searched: Hierarchy
    """The levels of the first job, without their leaves."""
    first_number: int
    """The one of those levels that was first edited."""
    is_number_chosen: bool
    """Whether that was not the job's own, so that the user is known to want about as many."""
    examples: Examples = field(default_factory=lambda: Examples.of({}))
    approved: list[str] = field(default_factory=list)
    """The names that were typed for a whole cluster, whose rows therefore speak for the name."""
    edited: Ints | None = None
    """(n_points,): a number for each cluster that a merge or a split made, and -1 elsewhere."""
    warnings: list[str] = field(default_factory=list)
    """Of the examples. They hold until the examples change."""
