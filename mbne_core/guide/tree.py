"""A taxonomy of a partition: each of its clusters under one parent."""

import numpy as np

from mbne_core.describe.describing import Findings, describe
from mbne_core.describe.partition import Partition, numbered_cut
from mbne_core.errors import InvalidOptionsError
from mbne_core.geometry.partition.hierarchy import cut_merges
from mbne_core.geometry.partition.merging import SHARE, merge
from mbne_core.guide.branches import Branch
from mbne_core.guide.levels import ties_between
from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.numerics.machine import cpu_count

TOWARDS_ROOT = 0.5
"""The root of the number of clusters makes the list easiest to read. Twice or half as many parents
need a gap between the merges' costs that is 2 to this power times as wide."""


def grow_tree(
    findings: Findings, partition: Partition, n_parents: int | None, n_threads: int | None
) -> list[Branch]:
    """The largest parent first, and within each the largest cluster."""
    n_clusters, rows = partition.n_clusters, findings.rows
    if n_parents and n_parents > n_clusters:
        raise InvalidOptionsError(
            f"parents is {n_parents:,}, but there are only {n_clusters:,} clusters. "
            "Ask for fewer parents."
        )
    sizes = np.array([profile.size for profile in partition.profiles])
    cut, labels = numbered_cut(findings.hierarchy, rows, partition)
    between, volumes = ties_between(findings.space_at(n_clusters), rows.counts, cut)
    merges = merge(between.copy(), volumes.copy(), SHARE)
    parents = cut_merges(merges, n_parents or _clearest(_costs(merges, between, volumes)))
    parents = np.argsort(np.argsort(-np.bincount(parents, sizes), kind="stable"))[parents]
    by_size = np.argsort(-sizes, kind="stable")
    with threads.using(n_threads or cpu_count()):
        described = describe(findings, parents[cut].astype(np.int32), None, partition.confidence)
    return [
        Branch(parent.label, parent.name, parent.size, labels[children].tolist())
        for parent in described.profiles
        for children in [by_size[parents[by_size] == parent.label]]
    ]


def _costs(merges: Ints, between: Floats, volumes: Floats) -> Floats:
    """What each merge loses of the sum that `SHARE` raises."""
    members = [[leaf] for leaf in range(len(volumes))]
    shares, costs = (np.diag(between) / volumes).tolist(), []
    for left, right in merges.tolist():
        members.append(joined := members[left] + members[right])
        shares.append(between[np.ix_(joined, joined)].sum() / volumes[joined].sum())
        costs.append(shares[left] + shares[right] - shares[-1])
    return np.array(costs)


def _clearest(costs: Floats) -> int:
    """The number of parents at which the next merge costs much more than the last did."""
    n_clusters = len(costs) + 1
    if n_clusters < 3:
        return 1
    logs = np.log(costs[::-1].clip(1e-9 * np.abs(costs).max() + 1e-300))
    numbers = np.arange(2, max(n_clusters // 2, 2) + 1)
    gaps = logs[numbers - 2] - logs[numbers - 1]
    return int(numbers[np.argmax(gaps - TOWARDS_ROOT * np.abs(np.log(numbers / n_clusters**0.5)))])
