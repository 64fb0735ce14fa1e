"""An outcome in which no cluster has fewer rows than `min_cluster_size`, at any level."""

import numpy as np

from mbne_core.errors import InvalidOptionsError
from mbne_core.geometry.neighbours.graphs import pool
from mbne_core.geometry.partition.cutting import fill_up
from mbne_core.geometry.partition.hierarchy import Level, cut_leaves
from mbne_core.geometry.partition.labels import centroids, compact
from mbne_core.geometry.partition.merging import ward_merges
from mbne_core.numerics.arrays import Floats, Ints, Sparse
from mbne_core.outcome import Outcome


def with_min_size(outcome: Outcome, rows_per_point: Ints, min_size: int, fewest: int) -> Outcome:
    """Small clusters join their neighbours, so a level may end with fewer than it had.

    Where that leaves the job with fewer than the `fewest` that were asked for, large clusters are
    split, and small ones take the nearest rows.
    """
    space, hierarchy = outcome.spaces[0], outcome.hierarchy
    places = outcome.embedding if space.leading is None else space.leading
    partitions: dict[int, Ints] = {}
    origins: dict[int, int] = {}
    for number in [hierarchy.levels[-1].n_clusters, *outcome.levels_by_score()]:
        labels = cut_leaves(hierarchy, number)
        labels = _join_small(labels, rows_per_point, min_size, space.graph, places)
        n_clusters = int(labels.max()) + 1
        partitions[n_clusters], origins[n_clusters] = labels, number
    if n_clusters < fewest:
        labels = grow_small(fill_up(labels, places, fewest), rows_per_point, min_size, places)
        n_clusters, partitions[fewest], origins[fewest] = fewest, labels, outcome.n_clusters
    levels = [
        Level(labels, ward_merges(centroids(places, labels), np.bincount(labels).astype(float)))
        for _, labels in sorted(partitions.items())
    ]
    return outcome.with_levels(levels, origins, n_clusters)


def _join_small(labels: Ints, rows: Ints, min_size: int, graph: Sparse, places: Floats) -> Ints:
    """The smallest first, to the cluster that it has most edges to, or else to the nearest."""
    sizes = np.bincount(labels, rows)
    if sizes.min() >= min_size:
        return labels
    between, centres = pool(graph, labels, len(sizes)).toarray(), centroids(places, labels)
    owners = np.arange(len(sizes))
    for _ in range(len(sizes) - 1):
        if sizes[small := sizes.argmin()] >= min_size:
            break
        size, sizes[small] = sizes[small], np.inf
        others = np.flatnonzero(np.isfinite(sizes))
        if between[small, others].any():
            host = others[between[small, others].argmax()]
        else:
            host = others[np.square(centres[others] - centres[small]).sum(axis=1).argmin()]
        sizes[host] += size
        between[host] += between[small]
        between[:, host] += between[:, small]
        owners[owners == small] = host
    return compact(owners[labels])


def grow_small(
    labels: Ints, rows: Ints, min_size: int, places: Floats, fixed: Ints | None = None
) -> Ints:
    """Each small cluster takes the points nearest to its centre from those that can spare them.

    fixed: points that stay where they are.
    """
    stays = set() if fixed is None else set(fixed.tolist())
    sizes, centres = np.bincount(labels, rows), centroids(places, labels)
    for small in np.flatnonzero(sizes < min_size):
        for point in np.argsort(np.square(places - centres[small]).sum(axis=1), kind="stable"):
            if sizes[small] >= min_size:
                break
            if point not in stays and sizes[labels[point]] - rows[point] >= min_size:
                sizes[labels[point]] -= rows[point]
                sizes[small] += rows[point]
                labels[point] = small
    if sizes.min() < min_size:
        raise InvalidOptionsError(
            f"No way was found to make {len(sizes):,} clusters of at least {min_size:,} rows each: "
            "equal rows share a cluster, and outliers count for none. "
            "Lower min_cluster_size, or ask for fewer clusters."
        )
    return labels
