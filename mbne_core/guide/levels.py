"""The other numbers of clusters of an edited job. They nest with its own."""

import numpy as np
from scipy import sparse

from mbne_core.geometry.neighbours.graphs import pool
from mbne_core.geometry.partition.hierarchy import Hierarchy, Level, cut_merges
from mbne_core.geometry.partition.labels import membership
from mbne_core.geometry.partition.merging import SHARE, merge
from mbne_core.geometry.space import Space
from mbne_core.numerics.arrays import Array, Floats, Ints
from mbne_core.options import MAX_CLUSTERS

FAR = 1e3
"""Joining two clusters that are to stay apart costs this many times more than any other merge."""


def nested_levels(
    space: Space, counts: Ints, labels: Ints, named: Ints, searched: Hierarchy, min_size: int
) -> list[Level]:
    """Coarser levels join no two clusters with examples, and finer ones part no name's examples.

    counts: the rows of each point. labels: (n_points,), from 0 without gaps. named: the points of
    the examples.
    """
    has_examples = np.bincount(labels[named], minlength=labels.max() + 1) > 0
    own = Level(labels, join(space, counts, labels, np.outer(has_examples, has_examples)))

    finest = searched.levels[-1]
    pieces = cut_merges(finest.merges, min(finest.n_clusters, MAX_CLUSTERS))[finest.labels]
    # One point speaks for each cluster: an example if it has one, and never an outlier.
    speakers = np.zeros(own.n_clusters, int)
    for points in (np.flatnonzero(counts), named):
        speakers[labels[points]] = points
    followers = np.concatenate([named, np.flatnonzero(counts == 0)])
    pieces[followers] = pieces[speakers[labels[followers]]]
    fine = _within(space, counts, labels, labels.astype(np.int64) * MAX_CLUSTERS + pieces)
    if min_size > 1:
        n_clusters = max(_most_of_size(fine, counts, min_size), own.n_clusters)
        fine = _within(space, counts, labels, cut_merges(fine.merges, n_clusters)[fine.labels])
    return [own, fine] if fine.n_clusters > own.n_clusters else [own]


def join(space: Space, counts: Ints, labels: Ints, is_apart: Array) -> Ints:
    """The merges of the clusters, by Ward's rule or, in a graph, by the normalised cut.

    is_apart: (n_clusters, n_clusters) bool, the pairs that are joined only when no others are left.
    """
    between, volumes = ties_between(space, counts, labels)
    far = FAR * (np.abs(between).max() / volumes.min() + 1) * volumes.sum()
    between[is_apart & ~np.eye(len(volumes), dtype=bool)] -= far
    return merge(between, volumes, SHARE)


def ties_between(space: Space, counts: Ints, labels: Ints) -> tuple[Floats, Floats]:
    """For `merge`: the clusters' edges and degrees, or their sums' inner products and sizes."""
    n_clusters = int(labels.max()) + 1
    if space.projection is None:
        between = pool(space.graph, labels, n_clusters).toarray().astype(float)
        return between, between.sum(axis=1) + 1e-6
    weights = counts.clip(1).astype(np.float32)
    sums = (sparse.csr_array((membership(labels) * weights[:, None]).T) @ space.points).astype(
        float
    )
    volumes = np.bincount(labels, weights).astype(float)
    if sparse.issparse(sums):
        return (sums @ sums.T).toarray(), volumes
    sums -= volumes[:, None] * sums.sum(axis=0) / volumes.sum()
    return sums @ sums.T, volumes


def _within(space: Space, counts: Ints, labels: Ints, pieces: Ints) -> Level:
    """The level of pieces that first join into the clusters they lie in."""
    _, firsts, pieces = np.unique(pieces, return_index=True, return_inverse=True)
    homes = labels[firsts]
    return Level(pieces.astype(np.int32), join(space, counts, pieces, homes[:, None] != homes))


def _most_of_size(level: Level, counts: Ints, min_size: int) -> int:
    """The highest number of clusters at which none is smaller than `min_size`."""
    sizes, n_clusters = np.bincount(level.labels, counts).tolist(), level.n_clusters
    for step, (left, right) in enumerate(level.merges.tolist()):
        sizes.append(sizes[left] + sizes[right])
        if min(sizes[left], sizes[right]) < min_size:
            n_clusters = level.n_clusters - step - 1
    return n_clusters
