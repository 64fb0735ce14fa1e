"""Data of any kind, as numbers that the method can work on."""

from dataclasses import dataclass, field
from typing import Literal

from mbne_core.data import PixelGrid
from mbne_core.encode.encoders import Encoder
from mbne_core.numerics.arrays import Array, Floats, Ints, Matrix
from mbne_core.options import Kind, Metric

Treatment = Literal["number", "ordered", "category", "meaning", "words", "vector", "place"]


@dataclass(frozen=True)
class Block:
    """The features that one column gives; a place takes two columns, and a text may give two."""

    columns: tuple[str, ...]
    treated_as: Treatment
    start: int
    stop: int
    """Its features are `matrix[:, start:stop]`."""
    weight: float | None = None
    """From `column_weights`; None leaves it to the search."""


@dataclass(frozen=True)
class Features:
    kind: Kind
    matrix: Matrix
    """(n_rows, n_features), finite, in the user's own units: not yet scaled or reduced.

    Dense data keeps its numeric dtype and is not copied without need. Under the metric
    `precomputed` it is a symmetric, non-negative similarity: for a graph the sparse adjacency
    matrix, without self-loops.
    """
    metric: Metric
    names: list[str]
    """One for each column of `matrix`; empty under the metric `precomputed`."""
    row_ids: list[str] | None
    reference: Ints | None
    """(n_rows,) known classes from 0, and -1 where unknown. Only ever used for scores."""
    encoder: Encoder | None
    """Turns new data into rows like those of `matrix`; None for graphs."""
    grid: PixelGrid | None
    warnings: list[str]
    indicators: Array | None = None
    """(n_features,) bool: which columns are one-hot indicators of a category; None if none are."""
    positions: Ints | None = None
    """(n_rows,) the row of `matrix` that holds each input row; None if they are in input order.

    A graph's nodes are put in an order that follows from its structure, so that neither their
    names nor the file's order can change a label. `labels[positions]` is in the user's order, as
    `row_ids` and `reference` already are.
    """
    texts: list[str] | None = None
    """For kind `text`: the documents."""
    blocks: list[Block] = field(default_factory=list)
    """They tile the columns of `matrix`. Empty if all its features are of one piece."""
    row_weights: Floats | None = None
    """(len(matrix),) how many rows each counts as; None if each counts once."""
