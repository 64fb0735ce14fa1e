"""What a job found. These describe the answers; the arrays go out through `service.responses`."""

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

from mbne_core.describe.profiles import Profile
from mbne_core.encode.features import ColumnUse, LeftOut
from mbne_core.mbn.plan import ModelReport

LabelList = Annotated[
    list[int], Field(description="One for each row, in input order. -1 marks an outlier.")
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
    sizes: list[int] = Field(description="Rows of each label from 0; 0 in a gap of `align_with`.")
    n_outliers: int = Field(description="Rows with the label -1, which only `outliers` gives.")
    confidence: Confidence
    stability: float | None = Field(
        description="In [0, 1]: the ARI to expect with a run on nine tenths of the rows and "
        "another seed. Null for the paper's methods, and for jobs of earlier releases."
    )
    models: list[ModelReport]
    columns_used: list[ColumnUse] = Field(
        description="How each was treated, and what it weighed. Weight 0 had no say in the labels."
    )
    columns_left_out: list[LeftOut] = Field(
        description="The columns that were no features, and why."
    )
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


class LevelScore(BaseModel):
    """A number of clusters, and how good the job's partition into that many is."""

    n_clusters: int
    score: float = Field(description="Higher is better. Compare it only within one job.")
    modularity: float | None = Field(None, description="Only for a graph.")


class TypedName(BaseModel):
    """A name that was typed or came with examples, and the level at which it was given."""

    name: str
    n_clusters: int


class Levels(BaseModel):
    """The numbers of clusters that were scored, rising."""

    levels: list[LevelScore]
    min_clusters: int = Field(description="The lowest `n_clusters`: one for each examples' name.")
    max_clusters: int = Field(description="The highest `n_clusters` that this result has.")
    typed_names: list[TypedName]


class Embedding(BaseModel):
    """The rows as the selected networks see them. Under `auto`, labels need not follow it."""

    embedding: list[list[float]] = Field(description="A row for each input row.")


class Weights(BaseModel):
    """The base models of the ensemble."""

    models: list[ModelReport]


class Clusters(BaseModel):
    """Typical rows of each cluster, and what sets it apart."""

    clusters: list[Profile]


class Rename(BaseModel):
    """A cluster's new name."""

    model_config = ConfigDict(extra="forbid")

    name: str = Field(max_length=200, description="An empty one brings back the generated name.")


class ClusterMap(BaseModel):
    """The rows, laid out in a plane."""

    points: list[list[float]] = Field(description="[x, y] for each input row.")


class Prediction(BaseModel):
    """The clusters of new rows."""

    labels: LabelList
    names: list[str] = Field(description="The name of each row's cluster.")
    confidence: Confidence
    novelty: list[float] = Field(
        description="In [0, 1]: the share of the training rows that fit their cluster better."
    )
    row_ids: RowIds
    warnings: list[str] = Field(description="Where the rows are unlike the training data.")
