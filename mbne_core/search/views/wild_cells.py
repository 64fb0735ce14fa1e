"""Finds the cells that lie alone and far outside their column, as a mistyped value does."""

import numpy as np

from mbne_core.data.phrases import quoted
from mbne_core.encode import Features
from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Array, Ints
from mbne_core.search.views.scalings import Spread

MOST_NAMED = 3
"""A column with more wild cells than this has a long tail or a far cluster, and is left alone."""
MOST_COLUMNS = 500


def warn_of_wild_cells(features: Features, spread: Spread, is_number: Array) -> list[str]:
    matrix = features.matrix
    if not isinstance(matrix, np.ndarray) or matrix.shape[1] > MOST_COLUMNS:
        return []
    low, high = np.where(is_number, spread.fences, [[-np.inf], [np.inf]])

    def look(start: int, stop: int) -> Ints:
        block = matrix[start:stop]
        if block.min() >= low.max() and block.max() <= high.min():
            return np.empty(0, int)
        return np.flatnonzero((block < low) | (block > high)) + start * len(low)

    size = 1 + 200_000 // len(low)
    rows, columns = np.divmod(np.concatenate(threads.in_blocks(look, len(matrix), size)), len(low))
    is_lone = np.bincount(columns, minlength=1)[columns] <= MOST_NAMED
    # Groups are summaries of rows, so no one row holds their value.
    where = "" if features.positions is not None else " in row {:,}"
    cells = [
        f"{matrix[row, column]:.12g}{where.format(row + 1)} of {quoted(features.names[column])}"
        for row, column in zip(rows[is_lone], columns[is_lone], strict=True)
    ]
    if not cells:
        return []
    more = f", and {len(cells) - MOST_NAMED:,} more" if len(cells) > MOST_NAMED else ""
    return [
        f"Far outside the rest of its column: {', '.join(cells[:MOST_NAMED])}{more}. Such a value "
        "counts as if it lay at its column's edge. If it is a mistake, correct it and run again."
    ]
