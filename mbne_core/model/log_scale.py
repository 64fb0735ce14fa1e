"""One scale for distances of different kinds."""

from dataclasses import dataclass

import numpy as np

from mbne_core.numerics.arrays import Floats

FAR = 1e15
"""The distance of a row that has nothing to be compared with."""


@dataclass(frozen=True)
class LogScale:
    """Makes distances of the training rows about standard normal."""

    floor: float
    """Added first, since a distance may be 0."""
    centre: float
    spread: float

    @classmethod
    def of(cls, distances: Floats) -> "LogScale":
        usual = distances[distances < FAR]
        if not usual.any():
            return cls(floor=1e-9, centre=float(np.log(1e-9)), spread=1.0)
        floor = 0.02 * float(np.quantile(usual, 0.9) or usual.max())
        logs = np.log(usual + floor)
        return cls(floor, float(logs.mean()), max(float(logs.std()), 0.01))

    def __call__(self, distances: Floats) -> Floats:
        return np.asarray((np.log(distances + self.floor) - self.centre) / self.spread)
