"""Jitter for discrete columns, so that each of their values does not look like a cluster."""

import numpy as np

from mbne_core.geometry.projection import NARROW
from mbne_core.numerics.arrays import Floats
from mbne_core.numerics.randomness import Key, generator

DISCRETE_VALUES = 64
"""A column with fewer values than this may be discrete."""


def jitter_for(values: Floats, key: Key) -> Floats | None:
    """Uniform noise of one step, or None if no column needs it. values: standardised columns.

    A column needs it if its step is longer than the distance to a row's neighbours.
    """
    n_rows, n_columns = values.shape
    if n_columns > NARROW or n_rows < 20:
        return None
    gaps = np.diff(np.sort(values.T, axis=1), axis=1)
    n_steps = np.count_nonzero(gaps, axis=1)
    discrete = np.flatnonzero((n_steps > 0) & (n_steps < min(DISCRETE_VALUES, n_rows / 4)))
    if not len(discrete):
        return None
    steps = np.zeros(n_columns, np.float32)
    steps[discrete] = [np.median(gap[gap > 0]) for gap in gaps[discrete]]
    lengths = np.square(values).sum(axis=1)
    distances = lengths[:48, None] + lengths - 2 * values[:48] @ values.T
    steps[np.square(steps) <= np.median(np.partition(distances, 8, axis=1)[:, 8]) / 2] = 0
    if not steps.any():
        return None
    return steps * (generator(key).random(values.shape, np.float32) - np.float32(0.5))
