"""A stored hierarchy, and cutting it again. Loads no kernels: the API process imports it."""

from dataclasses import dataclass

import numpy as np

from mbne_core.errors import InvalidOptionsError
from mbne_core.numerics.arrays import Ints


@dataclass(frozen=True)
class Hierarchy:
    leaves: Ints
    """(n_rows,): the leaf that holds each row. Every leaf holds at least one."""
    merges: Ints
    """(n_leaves − 1, 2): merge i joins two nodes into node n_leaves + i, as in SciPy."""


def recut(hierarchy: Hierarchy, n_clusters: int) -> Ints:
    """Exactly `n_clusters` clusters, numbered by size. At the job's own number, its own labels."""
    n_leaves = len(hierarchy.merges) + 1
    if not 1 <= n_clusters <= n_leaves:
        raise InvalidOptionsError(
            f"n_clusters is {n_clusters:,}, but this result can be cut into 1 to {n_leaves:,} "
            "clusters, since equal rows stay together. Ask for a number in that range."
        )
    labels = cut_merges(hierarchy.merges, n_clusters)[hierarchy.leaves]
    ranks = np.argsort(np.argsort(-np.bincount(labels), kind="stable"))
    return ranks.astype(np.int32)[labels]


def cut_merges(merges: Ints, n_clusters: int) -> Ints:
    """The cluster of each leaf once all but the last `n_clusters − 1` merges are made."""
    n_leaves = len(merges) + 1
    n_made = n_leaves - n_clusters
    roots = np.arange(n_leaves + n_made)
    roots[merges[:n_made]] = n_leaves + np.arange(n_made)[:, None]
    for _ in range(n_leaves.bit_length()):
        roots = roots[roots]
    return np.unique(roots[:n_leaves], return_inverse=True)[1].astype(np.int32)
