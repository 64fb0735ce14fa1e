"""What each cluster is like: its typical rows, and the columns or words that set it apart."""

from dataclasses import dataclass, field
from typing import Literal

NOTABLE = 0.3
"""The strength from which a mean is called high or low."""


@dataclass(frozen=True)
class Exemplar:
    """A typical row of a cluster; in a graph, one of its best-connected nodes."""

    row: int
    """The position in the input, from 0."""
    row_id: str | None
    preview: str | None
    """For a text, how it begins."""


@dataclass(frozen=True)
class Trait:
    """A column, category or word in which a cluster differs from the data as a whole."""

    name: str
    """For readers: where the file has a label for the column, it stands here."""
    statistic: Literal["mean", "share"]
    """`mean` is in the column's own units; `share` is the part of the rows that have it."""
    in_cluster: float
    overall: float
    direction: Literal["higher", "lower"]
    strength: float
    """The difference, in standard deviations of the column."""
    column: str | None = None
    """The user's column; None for what was derived, such as a node's connections."""
    value: str | None = None
    """For a share: the category or the word; `1` for a column of 0 and 1."""
    log2_fold_change: float | None = None
    """For counts: against all other rows, once each row has the same total."""
    share_present: float | None = None
    """For counts: the part of the cluster's rows in which it is above 0."""


@dataclass(frozen=True)
class Profile:
    """One cluster. The most typical row and the strongest trait come first."""

    label: int
    size: int
    exemplars: list[Exemplar]
    features: list[Trait]
    """Traits in what was clustered."""
    name: str = ""
    context: list[Trait] = field(default_factory=list)
    """Traits in the columns that were not clustered."""
    confidence: float | None = None
    """The mean of its rows."""
    colour: str | None = None
    """For a segment of an image: its mean colour, as #rrggbb."""
    is_named: bool = False
    """Whether a person gave the name. If not, it was generated."""
