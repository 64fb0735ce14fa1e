"""The queries and answers of the routes that explain a result."""

from typing import Literal

from pydantic import BaseModel, Field

from service.schemas.queries import CutQuery

Statistic = Literal["mean", "share"]


class ProfileQuery(CutQuery):
    format: Literal["json", "csv", "xlsx"] = Field("json", description="The form of the answer.")
    limit: int | None = Field(
        None, ge=1, lt=2**31, description="Only this many lines: those in which clusters stand out."
    )


class RulesQuery(CutQuery):
    max_conditions: int = Field(4, ge=1, le=12, description="The most conditions in one rule.")


class MembershipQuery(CutQuery):
    top: int = Field(3, ge=1, le=20, description="How many clusters to give for each row.")
    row: int | None = Field(
        None, ge=0, lt=2**31, description="Only the row at this position, with the reasons."
    )


class ProfiledCluster(BaseModel):
    """A column of the profile."""

    label: int
    name: str
    size: int


class ProfileLine(BaseModel):
    """A column of numbers, or one value or word of any other column."""

    name: str = Field(description="The column.")
    title: str = Field(description="Its label, if the file gives it one, and else its name.")
    value: str | None = Field(description="For a share: the category, the year or the word.")
    statistic: Statistic = Field(description="A `share` is the part of the rows, in [0, 1].")
    overall: float | None = Field(description="Over all rows, outliers included.")
    by_cluster: list[float | None] = Field(
        description="In the order of `clusters`. Null where no row has a number."
    )
    outliers: float | None = Field(description="The same for the rows with the label -1.")
    differences: list[float] = Field(
        description="`by_cluster` less `overall`, in standard deviations."
    )
    is_clustered: bool = Field(description="Whether the column had a say in the labels.")


class ColumnProfile(BaseModel):
    """Every column by cluster."""

    clusters: list[ProfiledCluster]
    n_outliers: int
    weighting: str | None = Field(description="How rows were weighted; null if all count alike.")
    total: int = Field(description="The lines that there are, before `limit`.")
    columns: list[ProfileLine] = Field(description="In the order of the file.")


class Rule(BaseModel):
    """A few conditions that pick out a cluster."""

    label: int
    name: str
    text: str = Field(description="The conditions in words.")
    sql: str = Field(description="The same for a WHERE clause, on the file's own columns.")
    precision: float = Field(description="Of the rows that it selects, the share in the cluster.")
    recall: float = Field(description="Of the cluster's rows, the share that it selects.")
    n_conditions: int


class Rules(BaseModel):
    """A rule for each cluster."""

    accuracy: float = Field(
        description="The share of rows to which `sql` gives their own label, measured on rows "
        "that the rules were not fitted on."
    )
    rules: list[Rule]
    sql: str = Field(description="A CASE expression that tries the rules, the most precise first.")
    warnings: list[str]


class Neighbour(BaseModel):
    """A row that is much like the one that was asked for."""

    row: int
    id: str | None
    label: int


class Reason(BaseModel):
    """A line of the profile, in which a row is nearer to one of its two likeliest clusters."""

    name: str
    title: str
    value: str | None
    statistic: Statistic
    in_row: float = Field(description="For a share, 1 if the row has the value and else 0.")
    in_cluster: float
    in_other: float = Field(description="In the row's second likeliest cluster.")
    favours: int = Field(description="The label of the one of the two that the row is nearer to.")


class Membership(BaseModel):
    """Each row's likeliest clusters."""

    labels: list[list[int]] = Field(description="For each row up to `top`, the first its own.")
    shares: list[list[float]] = Field(
        description="How much of the row's neighbourhood is in each. They fall, and sum to at "
        "most 1."
    )
    neighbours: list[Neighbour] | None = Field(None, description="With `row`: the nearest first.")
    reasons: list[Reason] | None = Field(None, description="With `row`: the strongest first.")
