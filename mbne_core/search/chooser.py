"""The chooser: a small network from a candidate's descriptors to how good it is likely to be.

`make chooser` fits it, and writes its weights beside this file.
"""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from mbne_core.numerics.arrays import Floats

WEIGHTS = Path(__file__).with_name("chooser.npz")
N_WITNESSES = 100
NOISE_ODDS = 0.0
REACH = 4
"""Descriptors are clipped this many standard deviations from what was fitted on."""


@dataclass(frozen=True)
class Chooser:
    means: Floats
    deviations: Floats
    first: Floats
    """(n_descriptors + 1, n_hidden), with the biases last."""
    second: Floats
    """(n_hidden + 1, 2)."""

    def judge(self, descriptors: Floats) -> tuple[Floats, Floats]:
        """Each candidate's expected adjusted Rand index, and the log-odds that it cuts noise."""
        inputs = np.nan_to_num((descriptors - self.means) / self.deviations).clip(-REACH, REACH)
        hidden = (inputs @ self.first[:-1] + self.first[-1]).clip(0)
        scores, noise = (hidden @ self.second[:-1] + self.second[-1]).T
        return scores, noise


@cache
def fitted() -> Chooser:
    with np.load(WEIGHTS) as arrays:
        return Chooser(*(arrays[name] for name in ("means", "deviations", "first", "second")))


def is_noise(scores: Floats, noise: Floats) -> bool:
    """Whether even the best candidates look like cuts through data without clusters."""
    return bool(noise[np.argsort(-scores)[:N_WITNESSES]].mean() > NOISE_ODDS)
