"""The user's own data, as it is shown beside the clusters."""

from pydantic import BaseModel, Field


class Row(BaseModel):
    """A row of the upload, and its cluster."""

    row: int = Field(description="The position in `labels`, from 0.")
    line: int | None = Field(description="Where it starts in the file or the sheet, from 1.")
    id: str | None = Field(description="As in `row_ids`.")
    label: int
    confidence: float
    cells: list[str | None] = Field(description="As text, one for each of `columns`.")


class Rows(BaseModel):
    """A page of rows."""

    columns: list[str]
    total: int = Field(description="The rows that match, on all pages.")
    items: list[Row]
    next_cursor: str | None = Field(description="Null on the last page.")


class ColumnValues(BaseModel):
    """One column of the upload."""

    name: str
    categories: list[str] | None = Field(
        description="The 50 commonest values, commonest first. Null for numbers and dates."
    )
    is_date: bool = Field(description="If so, `values` are days since 1970-01-01.")
    values: list[float | None] = Field(
        description="For each row its number, or its place in `categories` (-1 for any other "
        "value). Null for a missing cell."
    )


class Edges(BaseModel):
    """The edges of a graph."""

    edges: list[list[int]] = Field(description="Pairs of rows; past `limit`, an even sample.")
    total: int
