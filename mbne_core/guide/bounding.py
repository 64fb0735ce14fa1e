"""Makes clusters that follow examples also keep to the job's bounds on their size and number."""

import numpy as np

from mbne_core.describe.clustering import Clustering
from mbne_core.describe.sizes import grow_small
from mbne_core.errors import InvalidOptionsError
from mbne_core.geometry.partition.hierarchy import Hierarchy, cut_at_number
from mbne_core.geometry.partition.labels import centroids, compact
from mbne_core.geometry.space import Space
from mbne_core.guide.levels import nested_levels
from mbne_core.guide.marks import Marks
from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.options import MAX_CLUSTERS, JobOptions
from mbne_core.steering import Steering


def within_bounds(
    labels: Ints,
    space: Space,
    clustering: Clustering,
    steering: Steering,
    marks: Marks,
    options: JobOptions,
) -> Ints:
    """labels: (n_points,), with the named clusters first. No fixed mark changes its cluster."""
    counts, min_size = clustering.findings.rows.counts, options.min_cluster_size or 1
    fixed = marks.points[marks.is_fixed]
    sizes = np.bincount(labels, counts)
    if sizes.min() < min_size:
        places = clustering.point_embedding if space.leading is None else space.leading
        is_kept = (sizes >= min_size) | (np.arange(len(sizes)) < len(marks.names))
        is_kept[sizes.argmax()] |= not is_kept.any()
        labels = _without(labels, np.flatnonzero(is_kept), places)
        labels = grow_small(labels, counts, min_size, places, fixed)
    fewest = options.n_clusters or options.min_clusters or 1
    most = options.n_clusters or options.max_clusters or MAX_CLUSTERS
    if fewest <= (n_clusters := int(labels.max()) + 1) <= most:
        return labels
    levels = nested_levels(space, counts, labels, fixed, steering.searched, min_size)
    if fewest > levels[-1].n_clusters:
        raise InvalidOptionsError(
            f"At least {fewest:,} clusters were asked for, but with these examples there can be "
            f"only {levels[-1].n_clusters:,}. Ask for fewer, or use more names."
        )
    wanted = min(max(n_clusters, fewest), most)
    return cut_at_number(Hierarchy(steering.searched.leaves, levels, {}), wanted)


def _without(labels: Ints, kept: Ints, places: Floats) -> Ints:
    """Each cluster that is not kept joins the kept one with the nearest centre."""
    centres = centroids(places, labels)
    hosts = [kept[np.square(centres[kept] - centre).sum(axis=1).argmin()] for centre in centres]
    owners = np.array(hosts)
    owners[kept] = kept
    return compact(owners[labels])
