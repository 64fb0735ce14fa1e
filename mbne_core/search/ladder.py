"""The numbers of clusters that a search tries: a fixed ladder, and what the data suggests."""

from dataclasses import dataclass

import numpy as np

from mbne_core.numerics.arrays import Floats
from mbne_core.options import MAX_CLUSTERS

USUAL = (*range(2, 11), 12, 14, 17, 20, 24, 30)
"""Every search makes these, so descriptors mean the same in every job."""
HIGH = (38, 48, 62, 80, 110, 150)
HIGHEST = (200, 280, 400, 550, 750, MAX_CLUSTERS)
"""Each of these two costs more than all before it, and is made only where there is a reason."""
WIDE_GAP = 2.5
"""A gap among the edges of a spanning tree counts if they are this many times sparser in it than
on either side, and if it is at least `LEAST_GAP` wide in the log of their length."""
LEAST_GAP = 0.06
FEWEST_SEPARATED = 20


@dataclass(frozen=True)
class Ladder:
    n_landmarks: int
    n_different: int

    @property
    def usual(self) -> list[int]:
        """Down to six landmarks a cluster, or to two in a very small table."""
        most = max(self.n_landmarks // 6, min(self.n_landmarks // 2, 14), 2)
        return [number for number in USUAL if number <= min(most, self.n_different)]

    @property
    def high(self) -> list[int]:
        return [number for number in HIGH if number <= self._most]

    @property
    def highest(self) -> list[int]:
        return [number for number in HIGHEST if number <= self._most]

    @property
    def _most(self) -> int:
        return min(self.n_landmarks // 3, self.n_different)

    def with_yardsticks(self, wanted: list[int]) -> list[int]:
        """Those of `wanted` that can be made, and the rungs that they are compared with."""
        numbers = [number for number in wanted if 1 < number <= self.n_different]
        top = max(numbers, default=0)
        numbers += self.usual
        if top > USUAL[-1]:
            numbers += self.high
        if top > HIGH[-1]:
            numbers += [number for number in self.highest if top / 2 <= number <= 1.5 * top]
        return numbers


def count_separated(squared_lengths: Floats) -> int:
    """The groups that a spanning tree falls into at a gap among its edges' lengths, or 0.

    squared_lengths: rising. Edges within groups are short and those between them long, with few
    in between. This sees hundreds of groups, which look like none at all when cut into thirty.
    """
    logs = np.log(squared_lengths[::-1].astype(float)) / 2
    n_long = np.arange(FEWEST_SEPARATED, int(0.55 * len(logs)))
    is_discrete = len(np.unique(logs.round(4))) < min(len(logs) / 4, 200)
    if is_discrete or not len(n_long):
        return 0
    # A few groups may touch, or lose a point, so a gap may hold this many edges on either side.
    slack, side = n_long // 12 + 2, n_long // 2
    gaps = logs[n_long - 1 - slack] - logs[n_long + slack]
    longer = logs[n_long - 1 - slack - side] - logs[n_long - 1 - slack]
    shorter = logs[n_long + slack] - logs[n_long + slack + side]
    sparseness = gaps / (2 * slack + 1) / (np.maximum(longer, shorter) / side).clip(1e-9)
    best = np.argmax(sparseness * (gaps > LEAST_GAP))
    if sparseness[best] < WIDE_GAP or gaps[best] <= LEAST_GAP:
        return 0
    first = n_long[best] - 1 - slack[best]
    return int(first + np.argmin(np.diff(logs[first : first + 2 * slack[best] + 2]))) + 2


def between(asked: set[int], best: int) -> list[int]:
    """Up to three numbers on either side of `best`, spread over the gaps to those already made."""
    below = max((number for number in asked if number < best), default=best)
    above = min((number for number in asked if number > best), default=best)
    return [*_evenly_between(below, best), *_evenly_between(best, above)]


def _evenly_between(low: int, high: int) -> list[int]:
    numbers = np.unique(np.linspace(low, high, 5).round().astype(int)).tolist()
    return [number for number in numbers if low < number < high]
