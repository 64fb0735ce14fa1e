"""Examples, questions and the tree, as clients see them. An edit is declared in `mbne_core`."""

from pydantic import BaseModel, Field

from mbne_core.options import MAX_CLUSTERS, Example
from service.schemas.queries import CutQuery, WaitQuery
from service.schemas.rows import Row


class RefineQuery(CutQuery, WaitQuery):
    pass


class QuestionsQuery(CutQuery):
    limit: int = Field(5, ge=1, le=100, description="The most rows.")


class TreeQuery(CutQuery):
    parents: int | None = Field(
        None, ge=1, le=MAX_CLUSTERS, description="How many parents; found from the data if unset."
    )


class Examples(BaseModel):
    """The rows that have been named, in a job or in its parents."""

    items: list[Example]


class Questions(BaseModel):
    """Rows to name, the most useful first."""

    columns: list[str]
    items: list[Row]


class TreeParent(BaseModel):
    """A group of clusters."""

    label: int = Field(description="From 0, the largest. Parents are numbered apart from clusters.")
    name: str
    size: int = Field(description="Its rows.")
    children: list[int] = Field(description="The labels of its clusters, the largest first.")


class Tree(BaseModel):
    """Each cluster, under exactly one parent."""

    parents: list[TreeParent]
