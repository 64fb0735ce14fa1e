"""What a job found. These describe the answers; the arrays go out through `service.responses`."""

from typing import Annotated, Any

from pydantic import BaseModel, Field

from mbne_core.describe.profiles import Profile
from mbne_core.mbn.plan import ModelReport

LabelList = Annotated[
    list[int], Field(description="One for each row, in input order. Cluster 0 is the largest.")
]
RowIds = Annotated[
    list[str] | None, Field(description="Node names, or a table's identifier column, if any.")
]
Confidence = Annotated[list[float], Field(description="In [0, 1], one for each row.")]


class Result(BaseModel):
    """The clusters, and how they were found."""

    job_id: str
    n_clusters: int
    labels: LabelList
    row_ids: RowIds
    sizes: list[int] = Field(description="Rows in each cluster.")
    confidence: Confidence
    models: list[ModelReport]
    plan: dict[str, Any] = Field(description="What was really done, and why.")
    scores: dict[str, float] = Field(
        description="`modularity` for a graph; `accuracy`, `ari` and `nmi` with a reference column."
    )
    timings: dict[str, float] = Field(description="Seconds by stage, with `total`.")
    warnings: list[str]
    links: dict[str, str] = Field(description="As in the job.")


class Labels(BaseModel):
    """The cluster of each row."""

    labels: LabelList
    row_ids: RowIds


class Embedding(BaseModel):
    """The representation that was clustered."""

    embedding: list[list[float]] = Field(description="A row for each input row.")


class Weights(BaseModel):
    """The base models of the ensemble."""

    models: list[ModelReport]


class Clusters(BaseModel):
    """Typical rows of each cluster, and what sets it apart."""

    clusters: list[Profile]


class ClusterMap(BaseModel):
    """The rows, laid out in a plane."""

    points: list[list[float]] = Field(description="[x, y] for each input row.")


class Prediction(BaseModel):
    """The clusters of new rows."""

    labels: LabelList
    confidence: Confidence
