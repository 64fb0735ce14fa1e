"""Data of any kind, as numbers that the method can work on."""

from dataclasses import dataclass

from mbne_core.data import PixelGrid
from mbne_core.encode.encoders import Encoder
from mbne_core.numerics.arrays import Array, Ints, Matrix
from mbne_core.options import Kind, Metric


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
