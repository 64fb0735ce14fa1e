"""What is needed of the job or model to align with."""

from dataclasses import dataclass, field
from typing import Any

from mbne_core.describe.changes import EarlierCluster
from mbne_core.describe.prediction import Predictor
from mbne_core.encode import ColumnUse
from mbne_core.numerics.arrays import Ints, Sparse


@dataclass(frozen=True)
class Members:
    """The rows of a job that has ids for them. A model has none."""

    ids: list[str]
    labels: Ints
    graph: Sparse | None = None
    """Between the rows, if they are the nodes of one."""


@dataclass(frozen=True)
class Earlier:
    """One of its levels."""

    clusters: list[EarlierCluster]
    """Rising by label."""
    next_label: int
    predictor: Predictor | None
    members: Members | None = None
    columns_used: list[ColumnUse] = field(default_factory=list)
    plan: dict[str, Any] = field(default_factory=dict)
    other_levels: list["Earlier"] = field(default_factory=list)
    """Those at which names were typed."""
