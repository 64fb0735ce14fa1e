"""The sample of rows on which `auto` searches. Its size does not grow with the data."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mbne_core.encode import Features
from mbne_core.geometry.duplicates import distinct_rows
from mbne_core.geometry.projection import NARROW
from mbne_core.numerics.arrays import Floats, Ints, Matrix
from mbne_core.numerics.randomness import Key, generator, sample_rows

MOST_COPIES = 4
FEWEST_LANDMARKS = 600
"""Beyond this many landmarks, no more are drawn than `MOST_COPIES` for each different row: a
point whose neighbours are all its own copies would pass for a cluster."""
COARSE_VALUES = 64
"""A column with at most this many values may be a lattice."""


@dataclass(frozen=True)
class Landmarks:
    rows: Ints
    """(n_landmarks,) rows of the features, in random order. A heavy row comes several times."""
    matrix: Matrix
    """Their features."""
    originals: Ints
    """(n_landmarks,): equal landmarks have the same number here, from 0."""


def draw_landmarks(features: Features, most: int, key: Key) -> Landmarks:
    """A row is drawn as often as it occurs or weighs, so nothing after this knows of weights."""
    landmarks = _draw(features, most, key)
    enough = max(FEWEST_LANDMARKS, MOST_COPIES * (int(landmarks.originals.max()) + 1))
    return _draw(features, enough, key) if len(landmarks.rows) > enough else landmarks


def _draw(features: Features, most: int, key: Key) -> Landmarks:
    n_rows, weights = features.matrix.shape[0], features.row_weights
    if weights is None:
        rows = sample_rows(n_rows, most, key)
    else:
        ladder = np.cumsum(weights, dtype=float)
        count = int(min(most, max(np.count_nonzero(weights), round(ladder[-1]))))
        rungs = (np.arange(count) + 0.5) * (ladder[-1] / count)
        rows = generator(key).permutation(np.searchsorted(ladder, rungs))
    matrix = features.matrix[rows]
    if sparse.issparse(matrix) and matrix.shape[1] <= NARROW:
        matrix = matrix.toarray()
    return Landmarks(rows, matrix, distinct_rows(matrix)[1])


def fill_lattice(values: Floats, key: Key) -> Floats | None:
    """Noise that fills the steps of coarse columns, or None if no column needs it.

    values: standardised columns. Where a step is longer than the way to a row's neighbours, each
    value of the column would look like a cluster, with a gap on either side.
    """
    n_rows, n_columns = values.shape
    if n_columns > NARROW or n_rows < 20:
        return None
    gaps = np.diff(np.sort(values.T, axis=1), axis=1)
    n_steps = np.count_nonzero(gaps, axis=1)
    coarse = np.flatnonzero((n_steps > 0) & (n_steps < min(COARSE_VALUES, n_rows / 4)))
    if not len(coarse):
        return None
    steps = np.zeros(n_columns, np.float32)
    steps[coarse] = [np.median(gap[gap > 0]) for gap in gaps[coarse]]
    lengths = np.square(values).sum(axis=1)
    distances = lengths[:48, None] + lengths - 2 * values[:48] @ values.T
    steps[np.square(steps) <= np.median(np.partition(distances, 8, axis=1)[:, 8]) / 2] = 0
    if not steps.any():
        return None
    return steps * (generator(key).random(values.shape, np.float32) - np.float32(0.5))
