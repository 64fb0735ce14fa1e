"""What a query string can hold. The options themselves are declared in `mbne_core.options`."""

import csv
from typing import Annotated, ClassVar, Literal, TypeVar

from pydantic import BaseModel, Field, field_validator

from mbne_core.options import MAX_CLUSTERS, DatasetOptions, Format, JobOptions
from worker.store.records import Status

Wait = Annotated[float, Field(ge=0, le=300, description="Seconds to wait for the job to end.")]
Options = TypeVar("Options", DatasetOptions, JobOptions)


def narrow(request: BaseModel, options: type[Options]) -> Options:
    """The part of a request that `options` declares, less what was left at its default."""
    return options(**request.model_dump(include=set(options.model_fields), exclude_defaults=True))


class ClusterQuery(DatasetOptions, JobOptions):
    wait: Wait = 30
    examples: ClassVar[None] = None  # type: ignore[misc]  # A query cannot hold them.

    @field_validator("columns", "exclude")
    @classmethod
    def _split_at_commas(cls, values: list[str] | None) -> list[str] | None:
        """A name that holds a comma is written in double quotes, as in CSV."""
        try:
            names = [name for row in csv.reader(values or []) for name in row]
        except csv.Error:
            raise ValueError("expected names that are separated by commas") from None
        return names or None

    @field_validator("column_weights", mode="before")
    @classmethod
    def _pair_up(cls, weights: object) -> object:
        """A generated client writes an object as `price,2,colour,0.5`."""
        if not isinstance(weights, str) or ":" in weights or weights.count(",") % 2 == 0:
            return weights
        words = weights.split(",")
        return dict(zip(words[::2], words[1::2], strict=True))


class WaitQuery(BaseModel):
    wait: Wait = 0


class PageQuery(BaseModel):
    limit: int = Field(50, ge=1, le=1000, description="The most items on a page.")
    cursor: str | None = Field(
        None, pattern=r"^[0-9]{1,16}$", description="`next_cursor` of the page before."
    )

    @property
    def position(self) -> int | None:
        return None if self.cursor is None else int(self.cursor)


class JobsQuery(PageQuery):
    status: Status | None = Field(None, description="Only jobs with this status.")
    q: str | None = Field(
        None,
        max_length=255,
        description="Only jobs with these words in their dataset's name, or with this id.",
    )


class FormatQuery(BaseModel):
    format: Literal["json", "csv", "npy", "parquet"] = Field(
        "json", description="The form of the answer."
    )


class CutQuery(BaseModel):
    n_clusters: int | None = Field(
        None, ge=1, le=MAX_CLUSTERS, description="The job's partition into this many clusters."
    )


class ClustersQuery(CutQuery):
    traits: int | None = Field(
        None, ge=1, le=200, description="The most traits in each list. By default 5, or 10 words."
    )


class LabelsQuery(CutQuery, FormatQuery):
    pass


class NewRowsQuery(DatasetOptions):
    format: Format | None = Field(
        None,
        description="`csv`, `xlsx` or `parquet`: the rows come back as such a file, with their "
        "clusters. Any other value, or any with `Accept: application/json`, is `input_format`.",
    )
    input_format: Format | None = Field(None, description="The body's format; found if not given.")
    dialect: Literal["standard", "source"] = Field("standard", description="As for `/export`.")


class PredictQuery(NewRowsQuery, CutQuery):
    pass


class RowsQuery(CutQuery, PageQuery):
    cluster: int | None = Field(
        None, ge=-1, lt=2**31, description="Only rows with this label, the most typical first."
    )
    q: str | None = Field(
        None, max_length=1000, description="Only rows with this text in some cell, in any case."
    )
    row: int | None = Field(None, ge=0, lt=2**31, description="Only the row at this position.")


class ExportQuery(CutQuery):
    parents: int | None = Field(
        None, ge=1, le=MAX_CLUSTERS, description="Add `parent` and `parent_name`, as in `/tree`."
    )
    format: Literal["csv", "xlsx", "parquet", "h5ad"] = Field(
        "csv", description="The form of the file. `h5ad` is for cells."
    )
    dialect: Literal["standard", "source"] = Field(
        "standard",
        description="For CSV: commas, decimal points and UTF-8; or the upload's own separator, "
        "decimal sign and byte-order mark. Other formats have no dialects.",
    )


class ColumnQuery(BaseModel):
    name: str = Field(description="One of the `columns` of `/rows`.")


class EdgesQuery(BaseModel):
    limit: int = Field(20_000, ge=1, le=1_000_000, description="The most edges.")
