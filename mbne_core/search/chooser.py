"""The chooser: small networks from a candidate's descriptors to how good it is likely to be.

`make chooser` fits it, and writes its weights beside this file.
"""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mbne_core.numerics.arrays import Floats
from mbne_core.search.pool import NAMES

WEIGHTS = Path(__file__).with_name("chooser.npz")
N_WITNESSES = 50
NOISE_ODDS = 0.0
SPECK_CHARGE = 0.2
"""Among thousands of landmarks, clusters of a handful cost no accuracy, but nobody wants them."""
REACH = 4
"""Descriptors are clipped this many standard deviations from what was fitted on."""


class Verdict(NamedTuple):
    """One entry for each candidate."""

    scores: Floats
    """The adjusted Rand index to expect, with small charges for a lost class or a wrong count."""
    merits: Floats
    """The same if its count is the right one, up to a constant for each count.

    The networks learn the difference from few candidates, so only half of it is believed.
    """
    noise: Floats
    """The log-odds that it cuts data without clusters."""

    @property
    def is_noise(self) -> bool:
        """Whether even the best candidates look like such cuts."""
        return bool(self.noise[np.argsort(-self.scores)[:N_WITNESSES]].mean() > NOISE_ODDS)


@dataclass(frozen=True)
class Chooser:
    means: Floats
    deviations: Floats
    first: Floats
    """(n_networks, n_inputs + 1, n_outputs), with the biases last, as are the next two."""
    second: Floats
    third: Floats

    def judge(self, descriptors: Floats) -> Verdict:
        values = np.nan_to_num((descriptors - self.means) / self.deviations).clip(-REACH, REACH)
        for layer in (self.first, self.second):
            values = (values @ layer[:, :-1] + layer[:, -1:]).clip(0)
        scores, extra, noise = (values @ self.third[:, :-1] + self.third[:, -1:]).sum(axis=0).T
        tiny, size = (descriptors[:, NAMES.index(name)] for name in ("tiny_share", "landmarks"))
        specks = tiny * np.minimum(np.exp(size.astype(np.float32)) / 2000, 1)
        scores -= SPECK_CHARGE * specks
        return Verdict(scores, scores + extra / 2, noise)


@cache
def fitted() -> Chooser:
    with np.load(WEIGHTS) as arrays:
        return Chooser(**arrays)
