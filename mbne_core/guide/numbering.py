"""Which label each cluster gets after examples have regrouped the rows."""

from collections.abc import Mapping

import numpy as np
from scipy.optimize import linear_sum_assignment

from mbne_core.guide.draft import Draft
from mbne_core.numerics.arrays import Ints

LEAST_OVERLAP = 0.2
"""The Jaccard index from which a cluster can continue an earlier one."""


def labels_by_size(cut: Ints, counts: Ints) -> Ints:
    """(n_clusters,): 0 for the largest."""
    return np.argsort(np.argsort(-np.bincount(cut, counts), kind="stable")).astype(np.int32)


def continued_labels(cut: Ints, names: Mapping[int, str], earlier: Draft, counts: Ints) -> Ints:
    """(n_clusters,): the earlier label of its name, or else of its rows, or else a new one."""
    n_clusters, (labels, before) = int(cut.max()) + 1, np.unique(earlier.labels, False, True)
    shared = np.bincount(cut * len(labels) + before, counts, n_clusters * len(labels))
    shared = shared.reshape(n_clusters, -1)
    overlaps = shared / (shared.sum(axis=1)[:, None] + shared.sum(axis=0) - shared).clip(1)
    overlaps[overlaps < LEAST_OVERLAP] = 0
    place_of_name = {name: np.searchsorted(labels, label) for label, name in earlier.typed.items()}
    for cluster, name in names.items():
        if name in place_of_name:
            overlaps[cluster, place_of_name[name]] += n_clusters
    clusters, places = linear_sum_assignment(overlaps, maximize=True)
    is_match = overlaps[clusters, places] > 0
    numbers = np.full(n_clusters, -1, np.int32)
    numbers[clusters[is_match]] = labels[places[is_match]]
    numbers[numbers < 0] = earlier.next_label + np.arange(n_clusters - is_match.sum())
    return numbers
