"""Each point's likeliest clusters: where short random walks over its neighbours end."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mbne_core.describe.clustered_data import classes_of
from mbne_core.describe.partition import OUTLIER, Partition, RowMap
from mbne_core.geometry.partition.labels import membership
from mbne_core.geometry.partition.propagation import propagate
from mbne_core.geometry.space import SimilaritySpace, Space
from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.numerics.machine import cpu_count

N_STEPS = 4
N_NEIGHBOURS = 8
_CLUSTERS_AT_ONCE = 16
"""This bounds the memory, however many clusters there are."""


@dataclass(frozen=True)
class Shares:
    labels: Ints
    shares: Floats
    """Both (n_points, top). The first label is the point's own, and the shares fall."""

    def of_rows(self, row_map: RowMap, rows: Ints) -> tuple[Ints, Floats]:
        points = row_map.point_of_row[rows]
        labels, shares = self.labels[points], self.shares[points]
        # Such a row is far from all points. The clusters of its point are merely the nearest.
        is_stray = np.isin(rows, row_map.strays) & (labels[:, 0] != OUTLIER)
        labels[is_stray] = np.roll(labels[is_stray], 1, axis=1)
        labels[is_stray, 0], shares[is_stray] = OUTLIER, np.arange(shares.shape[1]) == 0
        return labels, shares


def likeliest_clusters(
    space: Space, partition: Partition, top: int, n_threads: int | None = None
) -> Shares:
    """Clusters that no walk reaches get the share 0, and follow by the distance to their centres.

    The method knows more than these walks do. Where they favour another cluster, the point's own
    is raised to a tie with it.
    """
    n_points, n_clusters = len(space), partition.n_clusters
    classes = classes_of(partition.labels, partition.profiles).astype(np.int32)
    points, n_others = np.arange(n_points), min(top, n_clusters) - 1
    others: Ints = np.empty((n_points, 0), np.int32)
    scores: Floats = np.empty((n_points, 0), np.float32)
    reached = np.zeros(n_points, np.float32)
    for start in range(0, n_clusters, _CLUSTERS_AT_ONCE):
        some = np.arange(start, min(start + _CLUSTERS_AT_ONCE, n_clusters), dtype=np.int32)
        is_own = classes[:, None] == some
        with threads.using(n_threads or cpu_count()):
            ends = propagate(is_own.astype(np.float32), points, space.graph, N_STEPS)
        reached += np.where(is_own, 0, ends).sum(axis=1)
        ends = np.where(ends > 0, ends, -_squared_distances(space, classes, some))
        ends[is_own] = -np.inf
        scores = np.hstack([scores, ends])
        others = np.hstack([others, np.broadcast_to(some, ends.shape)])
        best = np.argsort(-scores, axis=1, kind="stable")[:, : max(n_others, 1)]
        scores, others = np.take_along_axis(scores, best, 1), np.take_along_axis(others, best, 1)

    own = np.maximum(1 - reached, scores[:, 0])
    shares = np.column_stack([own, scores[:, :n_others].clip(0)]) / (own + reached)[:, None]
    known = np.array([profile.label for profile in partition.profiles], np.int32)
    labels = np.column_stack([partition.labels, known[others[:, :n_others]]])
    # Rounded down, so that the shares of a row never add up to more than 1.
    return Shares(labels, (np.floor(shares.astype(float) * 1e4 + 1e-3) / 1e4).astype(np.float32))


def nearest_rows(space: Space, row_map: RowMap, row: int) -> Ints:
    """One row for each of the points next to that of `row`, the nearest first."""
    point = int(row_map.point_of_row[row])
    if isinstance(space, SimilaritySpace):
        edges = space.graph[[point]]
        points = edges.indices[np.argsort(-edges.data, kind="stable")]
    else:
        points = space.neighbours.rows[point]
    points = points[(points >= 0) & (points != point)][:N_NEIGHBOURS]
    rows = np.flatnonzero(np.isin(row_map.point_of_row, points))
    found, firsts = np.unique(row_map.point_of_row[rows], return_index=True)
    return np.asarray(rows[firsts[np.searchsorted(found, points[np.isin(points, found)])]])


def _squared_distances(space: Space, classes: Ints, some: Ints) -> Floats:
    """(n_points, len(some)) to the centres of some classes. All 0 where points have no place."""
    if isinstance(space, SimilaritySpace):
        return np.zeros((len(space), len(some)), np.float32)
    from sklearn.metrics.pairwise import euclidean_distances

    members = sparse.csr_array(membership(classes).T)[some]
    centres = sparse.diags_array(1 / members.sum(axis=1).clip(1)) @ members @ space.points
    return np.asarray(euclidean_distances(space.points, centres, squared=True), np.float32)
