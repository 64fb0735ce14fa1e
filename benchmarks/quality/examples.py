"""A pool as the chooser learns from it: each candidate with what it is truly worth."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mbne_core.numerics.arrays import Floats, Ints

BALANCE = 0.3
"""The share of a candidate's worth that comes from finding each class, however small."""
BALANCE_AT_LEVEL = 0.6
"""Who knows the number of clusters wants each of them, not a large one and a few stray rows."""
MISCOUNT = 0.2
"""Splitting off a few rows hardly changes the index, but users count the clusters."""
CLEAR_MISCOUNT = 0.2
"""And where the classes are there to be found, any other number is plainly wrong."""
EXCESS = 0.5
"""The more so with each doubling, or dozens of tiny clusters would cost no more than one."""


@dataclass(frozen=True)
class Example:
    descriptors: Floats
    """(n_candidates, n_descriptors)."""
    rand_indices: Floats
    f_measures: Floats
    """Each candidate's adjusted Rand index, and its mean F-measure over the classes."""
    n_clusters: Ints
    largest: Floats
    """The share of the rows in each candidate's largest cluster."""
    n_classes: int
    """1 for noise."""
    weight: float
    tells_of_noise: bool
    """Whether its classes, or their lack, say if the data has clusters."""

    @cached_property
    def worth(self) -> Floats:
        if self.n_classes == 1:  # Noise is best cut into a few parts of some size.
            lopsided = (self.largest - 0.7).clip(0)
            return np.asarray(0.1 - 0.05 * np.log(self.n_clusters) - lopsided / 2, np.float32)
        best, excess = self.rand_indices.max(), np.log(self.n_clusters / self.n_classes)
        miscount = np.abs(excess).clip(max=0.5)
        bonus = best * (BALANCE * (self.f_measures - self.f_measures.max()) - MISCOUNT * miscount)
        clearness = np.clip((best - 0.7) / 0.25, 0, 1)
        bonus -= CLEAR_MISCOUNT * clearness * ((miscount > 0) + EXCESS * excess.clip(0))
        return np.asarray(self.rand_indices + bonus, np.float32)

    @cached_property
    def worth_at_level(self) -> Floats:
        return np.asarray(self.rand_indices + BALANCE_AT_LEVEL * self.f_measures, np.float32)
