"""Data of any kind, as numbers that the method can work on."""

from dataclasses import dataclass, field

import numpy as np

from mbne_core.data import MAX_LISTED_COLUMNS, PixelGrid
from mbne_core.encode.blocks import Block
from mbne_core.encode.encoders import Encoder
from mbne_core.numerics.arrays import Floats, Ints, Matrix
from mbne_core.options import Kind, Metric


@dataclass(frozen=True)
class ColumnUse:
    name: str
    treated_as: str
    weight: float
    """1 is an average share in the distances, and 0 none."""


@dataclass(frozen=True)
class LeftOut:
    name: str
    reason: str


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
    positions: Ints | None = None
    """(n_rows,) the row of `matrix` that holds each input row; None if they are in input order.

    Under `group_by`, all rows of a group share one. A graph's nodes are put in an order that
    follows from its structure, so that neither their names nor the file's order can change a label.
    `labels[positions]` is in the user's order, as `row_ids` and `reference` already are.
    """
    blocks: list[Block] = field(default_factory=list)
    """They tile the columns of `matrix`. Empty if all its features are of one piece."""
    row_weights: Floats | None = None
    """(len(matrix),) how many rows each counts as; None if each counts once."""
    plan: dict[str, str] = field(default_factory=dict)
    """What a result should record of the encoding: the sentence model and its revision."""
    columns_left_out: list[LeftOut] = field(default_factory=list)

    def columns_used(self, block_weights: Floats | None) -> list[ColumnUse]:
        """How each column was treated, and what it weighed given the weight of each block.

        Empty where the features are not the user's columns. A wide matrix is one entry.
        """
        if not self.blocks:
            names = self.names if self.kind == "table" else []
            if len(names) > MAX_LISTED_COLUMNS:
                return [ColumnUse(f"{names[0]} to {names[-1]}", "number", 1.0)]
            weighed = np.ones(len(names)) if block_weights is None else block_weights
            return [
                ColumnUse(name, "number", round(float(weighed[at]), 4))
                for at, name in enumerate(names)
            ]
        given = [1.0 if block.weight is None else block.weight for block in self.blocks]
        weights = given if block_weights is None else block_weights.tolist()
        ways: dict[str, dict[str, float]] = {}
        for block, weight in zip(self.blocks, weights, strict=True):
            way = "shares" if block.is_shares else block.treated_as
            for name in block.columns:
                ways.setdefault(name, {})[way] = weight
        return [
            ColumnUse(
                name,
                " and ".join([way for way in of_column if of_column[way] > 0] or of_column),
                round(sum(of_column.values()), 4),
            )
            for name, of_column in ways.items()
        ]
