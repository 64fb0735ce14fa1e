"""What is known of a dataset without loading it."""

from dataclasses import dataclass
from typing import Literal

from mbne_core.options import Kind

Role = Literal["feature", "id", "label", "category", "text", "ignored"]


@dataclass(frozen=True)
class ColumnSummary:
    name: str
    role: Role
    n_missing: int


@dataclass(frozen=True)
class Summary:
    kind: Kind
    n_rows: int
    """As many as there will be labels: rows, nodes, documents or pixels of the shrunken image."""
    n_features: int
    n_edges: int | None
    n_nonzero: int | None
    """Stored values of sparse data (an upper bound for texts); None for dense data."""
    columns: list[ColumnSummary]
    warnings: list[str]
