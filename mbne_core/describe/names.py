"""How a name that a user typed follows its cluster into another partition."""

from collections.abc import Mapping

import numpy as np

from mbne_core.numerics.arrays import Ints

_SAME_CLUSTER = 0.8
"""The share of two clusters' rows that both have to hold."""


def carried_over(names: Mapping[int, str], old: Ints, new: Ints, counts: Ints) -> dict[int, str]:
    """The names of `old` clusters, under the labels of the `new` ones that have the same rows.

    old, new: (n_points,) labels, with -1 for outliers. counts: the rows of each point.
    """
    sizes, carried = np.bincount(new + 1, counts), {}
    for label, name in names.items():
        shared = np.bincount(new[old == label] + 1, counts[old == label], len(sizes))
        best = int(shared.argmax())
        if name and shared[best] >= _SAME_CLUSTER * (shared.sum() + sizes[best] - shared[best]):
            carried[best - 1] = name
    return carried
