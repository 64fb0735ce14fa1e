"""Datasets, as clients see them."""

from datetime import datetime
from typing import Self

from pydantic import BaseModel, Field

from mbne_core.data.summary import Role, Summary
from mbne_core.options import Kind
from worker.store.records import DatasetRecord


class Column(BaseModel):
    """A column, and what a job does with it unless its options say otherwise."""

    name: str
    role: Role
    n_missing: int = Field(description="Empty cells, which are imputed.")


class Dataset(BaseModel):
    """An upload, and how it was read."""

    id: str
    kind: Kind
    name: str | None
    n_rows: int = Field(description="Rows, nodes, documents or pixels: one label for each.")
    n_features: int
    n_edges: int | None = Field(description="For a graph: distinct pairs of different nodes.")
    columns: list[Column]
    warnings: list[str]
    created_at: datetime
    expires_at: datetime = Field(description="Each job on the dataset moves this later.")

    @classmethod
    def of(cls, record: DatasetRecord, summary: Summary) -> Self:
        return cls(
            id=record.id,
            kind=summary.kind,
            name=record.name,
            n_rows=summary.n_rows,
            n_features=summary.n_features,
            n_edges=summary.n_edges,
            columns=[Column.model_validate(c, from_attributes=True) for c in summary.columns],
            warnings=summary.warnings,
            created_at=record.created_at,
            expires_at=record.expires_at,
        )


class DatasetList(BaseModel):
    """A page of datasets, newest first."""

    items: list[Dataset]
    next_cursor: str | None = Field(description="Null on the last page.")
