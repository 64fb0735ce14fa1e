"""What changed since the job or model that a job is aligned with."""

from pydantic import BaseModel, Field

from mbne_core.describe.changes import Change


class ClusterChange(BaseModel):
    """A cluster of this job; or, with the `size` 0, an earlier one whose label is not in use."""

    label: int
    name: str
    change: Change
    size_before: int = Field(description="Of the earlier cluster that it continues, or else 0.")
    size: int
    name_before: str | None = Field(description="Of that cluster.")
    sources: list[int] = Field(alias="from", description="The earlier labels that it comes from.")
    targets: list[int] = Field(
        alias="into", description="With the `size` 0: the labels that it was merged into."
    )


class Move(BaseModel):
    """The rows that had one label and now have another, or the same. -1 stands for outliers."""

    source: int = Field(alias="from")
    target: int = Field(alias="to")
    rows: int
    from_name: str
    to_name: str


class Changes(BaseModel):
    """What became of the earlier clusters, and of their rows."""

    earlier: str = Field(description="The job or model that `align_with` named.")
    clusters: list[ClusterChange]
    moves: list[Move] = Field(description="Of the rows whose ids are in both, the most first.")
    warnings: list[str]
