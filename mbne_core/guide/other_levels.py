"""Names that were typed at another number of clusters than the one that is edited."""

from dataclasses import replace

from mbne_core.describe.clustering import Clustering
from mbne_core.describe.names import carried_over
from mbne_core.describe.partition import cut_points
from mbne_core.numerics.arrays import Ints


def with_names_of_other_levels(after: Clustering, before: Clustering, edited: int) -> Clustering:
    """Each goes to the level that still has its cluster. edited: a number of clusters of `before`.

    That level has as many clusters as before, or as many more as the edit made.
    """
    counts, typed = before.findings.rows.counts, dict(after.typed_names)
    fewest, most = after.hierarchy.fewest, after.hierarchy.levels[-1].n_clusters
    for number, names in before.typed_names.items():
        if number == edited:
            continue
        old = _labels_at(before, number)
        for there in {number, number + after.n_clusters - edited} - {after.n_clusters}:
            # Examples may have added points at the end.
            new = _labels_at(after, there)[: len(old)] if fewest <= there <= most else None
            if new is not None and (carried := carried_over(names, old, new, counts)):
                typed[there] = typed.get(there, {}) | carried
    return replace(after, typed_names=typed)


def _labels_at(clustering: Clustering, n_clusters: int) -> Ints:
    if n_clusters == clustering.n_clusters:
        return clustering.partition.labels
    rows = clustering.findings.rows
    return rows.without_outliers(cut_points(clustering.hierarchy, rows, n_clusters))
