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
    problem: str | None = None
    """Why a job that uses this column as a feature is refused."""
    vector: str | None = None
    """If it is an element of a vector that the file holds in one cell: that column's name."""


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
    n_unlisted: int = 0
    """The width of a bare matrix that is too wide to list in `columns`."""

    @property
    def n_texts(self) -> int:
        """In each row."""
        return max(sum(column.role == "text" for column in self.columns), self.kind == "text")


def unnamed_column(position: int) -> str:
    """The name of a column that has none, from its position counted from 0."""
    return f"column_{position + 1}"
