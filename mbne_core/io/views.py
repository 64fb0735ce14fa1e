"""What a plot of the clusters shows beside them: a column's values, a graph's edges."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from mbne_core.data import Data, Graph
from mbne_core.errors import InvalidOptionsError
from mbne_core.io.cell_text import as_strings
from mbne_core.io.dates import as_days
from mbne_core.io.parsed import Cells
from mbne_core.io.user_rows import rows_of_data
from mbne_core.numerics.arrays import Array, Ints

MAX_CATEGORIES = 50


def parsed_column(data: Data, name: str) -> Cells | None:
    """As it was read, so that `1.234,5` is a number and `n/a` is missing."""
    rows = rows_of_data(data)
    if name not in rows.names:
        return None
    position = np.array([rows.names.index(name)])
    return pa.chunked_array([batch.cells.select(position) for batch in rows.batches])


class Shades(NamedTuple):
    values: Array
    """A float for each row, NaN where missing."""
    categories: list[str] | None = None
    """For words, the commonest. The float of a word is its place here, or -1 for any other."""
    is_date: bool = False
    """If so, the floats are days since 1970."""


def shades(cells: Cells) -> Shades:
    if pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type):
        return Shades(np.asarray(cells.cast(pa.float64(), safe=False)))
    words = as_strings(cells.combine_chunks())
    if (days := as_days(words)) is not None:
        return Shades(days, is_date=True)
    counts = pc.value_counts(words.drop_null())
    if len(counts) > MAX_CATEGORIES:
        try:
            return Shades(np.asarray(words.cast(pa.float64())))
        except pa.ArrowInvalid:
            pass
    commonest = np.argsort(-np.asarray(counts.field("counts")), kind="stable")[:MAX_CATEGORIES]
    categories = counts.field("values").take(commonest)
    places = np.asarray(pc.index_in(words, categories).fill_null(-1))
    return Shades(np.where(np.asarray(words.is_null()), np.nan, places), categories.to_pylist())


def some_edges(data: Data, limit: int) -> tuple[Ints, int]:
    """(n, 2) pairs of rows, evenly chosen if there are more than `limit`, and the total."""
    if not isinstance(data, Graph):
        raise InvalidOptionsError("Only a graph has edges.")
    upper = sparse.triu(data.adjacency, 1, "coo")
    chosen = np.linspace(0, upper.nnz - 1, min(limit, upper.nnz)).round().astype(np.intp)
    return np.column_stack([upper.row[chosen], upper.col[chosen]]), int(upper.nnz)
