"""What is needed of the job or model to align with."""

from dataclasses import dataclass, field
from typing import Any, Self, get_args

from mbne_core.describe.changes import EarlierCluster
from mbne_core.describe.prediction import Predictor
from mbne_core.encode import ColumnUse
from mbne_core.geometry.projection import Scaling
from mbne_core.numerics.arrays import Ints, Sparse


@dataclass(frozen=True)
class Members:
    """The rows of a job that has ids for them. A model has none."""

    ids: list[str]
    labels: Ints
    graph: Sparse | None = None
    """Between the rows, if they are the nodes of one."""


@dataclass(frozen=True)
class Comparison:
    """What a result said of how it compared its rows. A job that follows it says the same."""

    view: str | None = None
    scale: Scaling | None = None
    weights: dict[str, float] = field(default_factory=dict)
    """By column. Empty for a job of the first release."""

    @classmethod
    def of(cls, columns_used: list[ColumnUse], plan: dict[str, Any]) -> Self:
        weights = {column.name: column.weight for column in columns_used}
        scale = plan["scale"] if plan.get("scale") in get_args(Scaling) else None
        return cls(plan.get("view"), scale, weights)


@dataclass(frozen=True)
class Earlier:
    """One of its levels."""

    clusters: list[EarlierCluster]
    """Rising by label."""
    next_label: int
    predictor: Predictor | None
    comparison: Comparison
    members: Members | None = None
    other_levels: list["Earlier"] = field(default_factory=list)
    """Those at which names were typed."""
