"""Cuts an embedding into clusters."""

import numpy as np
from scipy.cluster.hierarchy import linkage

from mbne_core.geometry.neighbours import dense
from mbne_core.geometry.partition.hierarchy import cut_merges
from mbne_core.geometry.partition.labels import centroids, compact
from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.numerics.kmeans import kmeans
from mbne_core.numerics.randomness import Key, generator
from mbne_core.options import EXACT_ROWS, Final


def cut(embedding: Floats, n_clusters: int, final: Final, key: Key, is_exact: bool = False) -> Ints:
    """Exactly `n_clusters` clusters. Linkage is quadratic, so many rows are cut by a sample."""
    if n_clusters == 1:
        return np.zeros(len(embedding), np.int32)
    if final == "kmeans":
        return fill_up(kmeans(embedding, n_clusters, key, n_starts=4), embedding, n_clusters)
    if is_exact or len(embedding) <= EXACT_ROWS:
        return cut_merges(linkage(embedding, final)[:, :2].astype(int), n_clusters)
    sample = generator(key).permutation(len(embedding))[:EXACT_ROWS]
    return cut(embedding[sample], n_clusters, final, key)[nearest_in(sample, embedding)]


def directions(embedding: Floats) -> Floats:
    """Rows of length 1. Rows of no clear cluster lie near the origin, and would form one there."""
    return np.asarray(embedding / np.linalg.norm(embedding, axis=1, keepdims=True).clip(1e-9))


def nearest_in(sample: Ints, embedding: Floats) -> Ints:
    """For each row, the place in `sample` of the nearest sampled row: its own, if it is one."""
    points = embedding[sample]
    nearest = dense.search(points, dense.one_list(points), embedding, 1).rows[:, 0]
    nearest[sample] = np.arange(len(sample))
    return nearest


def fill_up(labels: Ints, embedding: Floats, n_clusters: int) -> Ints:
    """Split the most scattered cluster across its widest axis until there are `n_clusters`."""
    labels = compact(labels)
    for new in range(labels.max() + 1, n_clusters):
        offsets = embedding - centroids(embedding, labels)[labels]
        scatter = np.bincount(labels, np.square(offsets).sum(axis=1) + 1e-20)
        members = np.flatnonzero(labels == np.where(np.bincount(labels) > 1, scatter, -1).argmax())
        along = offsets[members, offsets[members].var(axis=0).argmax()]
        n_moved = np.clip((along > 0).sum(), 1, len(members) - 1)
        labels[members[np.argsort(-along, kind="stable")[:n_moved]]] = new
    return labels
