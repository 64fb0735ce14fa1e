"""Saved models, as clients see them."""

from datetime import datetime
from typing import Annotated, Self

from pydantic import BaseModel, ConfigDict, Field, StringConstraints

from mbne_core.options import MAX_CLUSTERS, Kind
from service.prefix import link
from service.schemas.queries import PageQuery
from worker.store.records import ModelRecord

Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]


class ModelRequest(BaseModel):
    """A job to keep for good."""

    model_config = ConfigDict(extra="forbid")

    job_id: str = Field(description="The `id` of a job that has succeeded.")
    name: Name = Field(description="To find the model by.")
    n_clusters: int | None = Field(
        None, ge=1, le=MAX_CLUSTERS, description="The level to save; by default the job's own."
    )


class ImportQuery(BaseModel):
    name: Name | None = Field(None, description="In place of the name in the file.")


class ModelsQuery(PageQuery):
    q: str | None = Field(
        None, max_length=255, description="Only models with these words in their name, in any case."
    )


class ModelCluster(BaseModel):
    """One of a model's clusters."""

    label: int
    name: str
    size: int = Field(description="In the training rows.")
    is_named: bool = Field(description="Whether a user gave the name.")


class ModelColumn(BaseModel):
    """A column that new rows must have."""

    name: str
    treated_as: str = Field(description="As in a result's `columns_used`, or `group` or `weight`.")


class Model(BaseModel):
    """A job's clusters, which never expire and need neither the job nor its dataset."""

    id: str
    name: str
    kind: Kind
    n_clusters: int
    clusters: list[ModelCluster]
    columns: list[ModelColumn]
    created_at: datetime
    links: dict[str, str] = Field(description="Paths of the model, its `predict` and its `file`.")

    @classmethod
    def of(cls, record: ModelRecord) -> Self:
        outline, path = record.outline(), link(f"/v1/models/{record.id}")
        return cls(
            id=record.id,
            name=record.name,
            n_clusters=len(outline["clusters"]),
            created_at=record.created_at,
            links={"self": path, "predict": f"{path}/predict", "file": f"{path}/file"},
            **outline,
        )


class ModelList(BaseModel):
    """A page of models, newest first."""

    items: list[Model]
    next_cursor: str | None = Field(description="Null on the last page.")
