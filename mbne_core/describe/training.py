"""What a job keeps of its input, to tell later whether new rows are like it."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mbne_core.data import Data, Image, Table, Texts, summarize
from mbne_core.encode import Features
from mbne_core.encode.column_selection import choose_columns
from mbne_core.encode.gaps import count_empty_cells
from mbne_core.encode.tables import TableEncoder
from mbne_core.numerics.arrays import Ints, Matrix
from mbne_core.numerics.randomness import generator
from mbne_core.options import JobOptions

MAX_ROWS = 2000
_MIN_ROWS = 100
_MAX_VALUES = 2**20


@dataclass(frozen=True)
class TrainingSample:
    """A saved model gets only statistics of this."""

    features: Matrix
    """Random rows of `Features.matrix`."""
    empty_shares: dict[str, float]
    """Of all rows, for each column that was used and has empty cells."""
    id_column: str | None


def sample_training(data: Data, features: Features, options: JobOptions) -> TrainingSample | None:
    """None where new rows have no place."""
    matrix, encoder = features.matrix, features.encoder
    if encoder is None:
        return None
    n_values = matrix.nnz if sparse.issparse(matrix) else matrix.size
    n_affordable = _MAX_VALUES * matrix.shape[0] // max(n_values, 1)
    sample = matrix[draw_rows(matrix.shape[0], min(max(n_affordable, _MIN_ROWS), MAX_ROWS))]
    if isinstance(data, Image):
        return TrainingSample(sample, {}, None)
    table = data.table if isinstance(data, Texts) else data
    assert isinstance(table, Table) and isinstance(encoder, TableEncoder)
    counts = count_empty_cells(encoder, table).by_column
    shares = {name: count / table.n_rows for name, count in counts.items()}
    id_column = choose_columns(summarize(data), options).id if features.row_ids else None
    return TrainingSample(sample, shares, id_column)


def draw_rows(n_rows: int, most: int = MAX_ROWS) -> Ints:
    """Rising."""
    if n_rows <= most:
        return np.arange(n_rows)
    return np.sort(generator("training").choice(n_rows, most, replace=False))
