"""A job's clusters at one number. All is kept by point, since rows can be a hundred times as many.

Loads no kernels: the API process imports it.
"""

from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from mbne_core.describe.profiles import Profile
from mbne_core.geometry.partition.hierarchy import Hierarchy, cut_leaves
from mbne_core.numerics.arrays import Array, Floats, Ints

OUTLIER = -1


@dataclass(frozen=True)
class RowMap:
    """Which point speaks for each of the user's rows."""

    point_of_row: Ints
    counts: Ints
    """(n_points,) the rows of each that are in a cluster: 0 for an outlier."""
    strays: Ints
    """Rising: rows that are outliers although their nearest point is none."""

    @classmethod
    def of(
        cls, point_of_row: Ints, is_outlier: Array | None = None, strays: Ints | None = None
    ) -> Self:
        counts = np.bincount(point_of_row)
        strays = np.empty(0, np.int64) if strays is None else strays
        np.subtract.at(counts, point_of_row[strays], 1)
        return cls(point_of_row, counts if is_outlier is None else counts * ~is_outlier, strays)

    def labels(self, of_points: Ints, rows: Ints | None = None) -> Ints:
        return self._spread(of_points, rows, OUTLIER)

    def confidence(self, of_points: Floats, rows: Ints | None = None) -> Floats:
        return self._spread(of_points, rows, 0)

    def sizes(self, of_points: Ints) -> Ints:
        """The rows of each label from 0."""
        return np.bincount(of_points + 1, self.counts)[1:].astype(np.int64)

    def without_outliers(self, of_points: Ints) -> Ints:
        return np.where(self.counts > 0, of_points, OUTLIER).astype(np.int32)

    def _spread(self, of_points: Array, rows: Ints | None, of_strays: int) -> Array:
        values = of_points.take(self.point_of_row if rows is None else self.point_of_row[rows])
        if len(self.strays):
            values[self.strays if rows is None else np.isin(rows, self.strays)] = of_strays
        return values


@dataclass(frozen=True)
class Partition:
    labels: Ints
    """(n_points,), with -1 for outliers."""
    confidence: Floats
    """(n_points,), in [0, 1]."""
    typicality: Floats
    """(n_points,): higher for the more typical members of a cluster."""
    profiles: list[Profile]
    """One for each label that has rows, rising."""
    scores: dict[str, float]
    next_label: int
    """Above every label that this job, or one that it was aligned with, has used."""
    warnings: list[str] = field(default_factory=list)
    """Those that hold for this number of clusters alone."""

    @property
    def n_clusters(self) -> int:
        return len(self.profiles)


def result_fields(rows: RowMap, partition: Partition) -> dict[str, Any]:
    """The fields of a result that depend on the number of clusters."""
    sizes = rows.sizes(partition.labels)
    return {
        "n_clusters": partition.n_clusters,
        "labels": rows.labels(partition.labels),
        "sizes": sizes.tolist(),
        "n_outliers": len(rows.point_of_row) - int(sizes.sum()),
        "confidence": rows.confidence(partition.confidence),
        "scores": partition.scores,
    }


def cut_points(hierarchy: Hierarchy, rows: RowMap, n_clusters: int) -> Ints:
    """(n_points,): 0 is the largest cluster. Outliers still have the label of one nearby."""
    labels = cut_leaves(hierarchy, n_clusters)
    if rows.counts.sum() == len(rows.point_of_row):
        return labels
    return np.argsort(np.argsort(-rows.sizes(labels), kind="stable")).astype(np.int32)[labels]


def numbered_cut(hierarchy: Hierarchy, rows: RowMap, partition: Partition) -> tuple[Ints, Ints]:
    """The partition's `cut_points`, renumbered as its labels rise, and those labels."""
    cut, is_member = cut_points(hierarchy, rows, partition.n_clusters), partition.labels >= 0
    labels = np.empty(partition.n_clusters, np.int32)
    labels[cut[is_member]] = partition.labels[is_member]
    return np.argsort(np.argsort(labels)).astype(np.int32)[cut], np.sort(labels)
