"""The rows that clusters are described by. A job keeps them, to describe any of its levels."""

from dataclasses import dataclass

import numpy as np

from mbne_core.data import Data
from mbne_core.describe.partition import RowMap
from mbne_core.encode.cluster_statistics import RowFacts, gather_facts, values_per_row
from mbne_core.encode.usage import Usage
from mbne_core.numerics.arrays import Floats, Ints

MAX_ROWS = 20_000
_MIN_ROWS = 1000
_MAX_VALUES = 2**21
_ROWS_OF_A_SMALL_CLUSTER = (2, 50)
"""At least and at most; the more clusters a level has, the fewer."""


@dataclass(frozen=True)
class Sample:
    rows: Ints
    """Positions in the input, rising."""
    weights: Floats
    """How many rows each stands for."""
    facts: RowFacts


def draw_sample(data: Data, usage: Usage, row_map: RowMap, partitions: list[Ints]) -> Sample:
    """All rows if they are few. Otherwise a random share, and more of the smallest clusters.

    partitions: the labels of the points, at each level that may come to be described.
    """
    point_of_row = row_map.point_of_row
    n_rows = len(point_of_row)
    n_wanted = min(max(_MAX_VALUES // values_per_row(data), _MIN_ROWS), MAX_ROWS)
    rows: Ints = np.arange(min(n_rows, n_wanted))
    weights = np.ones(len(rows))
    if n_rows > n_wanted:
        random, share = np.random.default_rng(0), n_wanted / n_rows
        chances = np.full(len(row_map.counts), share)
        for labels in partitions:
            sizes = row_map.sizes(labels)
            quota = np.clip(n_wanted / (4 * len(sizes)), *_ROWS_OF_A_SMALL_CLUSTER)
            if sizes.min() * share < quota:
                chances = np.maximum(chances, (quota / sizes.clip(quota))[labels])
        rows = np.sort(random.choice(n_rows, n_wanted, replace=False))
        if (is_rare := chances > share).any():
            rare = np.flatnonzero(is_rare[point_of_row])
            drawn = rare[random.random(len(rare)) < chances[point_of_row[rare]]]
            rows = np.union1d(rows[~is_rare[point_of_row[rows]]], drawn)
        weights = 1 / chances[point_of_row[rows]]
    return Sample(rows, weights * usage.weights(rows), gather_facts(data, rows, usage))
