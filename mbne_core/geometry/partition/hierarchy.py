"""A job's partitions at every number of clusters. Loads no kernels: the API process imports it."""

from dataclasses import dataclass

import numpy as np

from mbne_core.errors import InvalidOptionsError
from mbne_core.numerics.arrays import Ints


@dataclass(frozen=True)
class Level:
    """One partition, and the order in which its clusters join to give the numbers below it."""

    labels: Ints
    """(n_leaves,), using every value from 0 to its maximum."""
    merges: Ints
    """(n_clusters − 1, 2): merge i joins two nodes into node n_clusters + i, as in SciPy."""

    @property
    def n_clusters(self) -> int:
        return len(self.merges) + 1


@dataclass(frozen=True)
class Hierarchy:
    """Levels need not nest: each is the best partition that was found for its own number."""

    leaves: Ints
    """(n_rows,): the leaf that holds each row. A job's leaves are the points of its space."""
    levels: list[Level]
    """Rising in their number of clusters."""
    scores: dict[int, float]
    """For the numbers of clusters that were scored, rising. Higher is better."""
    fewest: int = 1
    """Clusters that hold examples of different names are never joined."""


def recut(hierarchy: Hierarchy, n_clusters: int) -> Ints:
    """(n_rows,): exactly `n_clusters` clusters. At the job's own number, its own labels."""
    return cut_leaves(hierarchy, n_clusters)[hierarchy.leaves]


def cut_leaves(hierarchy: Hierarchy, n_clusters: int) -> Ints:
    """(n_leaves,): the cluster of each leaf. Clusters are numbered by their rows, most first."""
    most = hierarchy.levels[-1].n_clusters
    if 1 <= n_clusters < hierarchy.fewest:
        raise InvalidOptionsError(
            f"n_clusters is {n_clusters:,}, but the examples have {hierarchy.fewest:,} names, and "
            "each is a cluster. Ask for at least so many, or see /tree for their parents."
        )
    if not 1 <= n_clusters <= most:
        raise InvalidOptionsError(
            f"n_clusters is {n_clusters:,}, but this result can be cut into "
            f"{hierarchy.fewest:,} to {most:,} clusters, since equal rows stay together and any "
            "min_cluster_size holds. Ask for a number in that range."
        )
    labels = cut_at_number(hierarchy, n_clusters)
    sizes = np.bincount(labels, np.bincount(hierarchy.leaves, minlength=len(labels)))
    return np.argsort(np.argsort(-sizes, kind="stable")).astype(np.int32)[labels]


def cut_at_number(hierarchy: Hierarchy, n_clusters: int) -> Ints:
    """As `cut_leaves`, for a number that is known to be there, and numbered in any order."""
    level = next(level for level in hierarchy.levels if level.n_clusters >= n_clusters)
    return cut_merges(level.merges, n_clusters)[level.labels]


def cut_merges(merges: Ints, n_clusters: int) -> Ints:
    """The cluster of each leaf once all but the last `n_clusters − 1` merges are made."""
    n_leaves = len(merges) + 1
    n_made = n_leaves - n_clusters
    roots = np.arange(n_leaves + n_made)
    roots[merges[:n_made]] = n_leaves + np.arange(n_made)[:, None]
    for _ in range(n_leaves.bit_length()):
        roots = roots[roots]
    return np.unique(roots[:n_leaves], return_inverse=True)[1].astype(np.int32)
