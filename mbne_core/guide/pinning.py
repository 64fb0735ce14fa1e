"""Gives every example a point that can have its name, and that is no outlier."""

from dataclasses import replace

import numpy as np

from mbne_core.describe.clustering import Clustering
from mbne_core.describe.outliers import Outliers
from mbne_core.describe.partition import RowMap
from mbne_core.geometry.partition.hierarchy import Hierarchy, Level
from mbne_core.geometry.space import Space
from mbne_core.numerics.arrays import Ints
from mbne_core.steering import Examples


def with_points_for(clustering: Clustering, examples: Examples) -> tuple[Clustering, Ints]:
    """Also returns, for each point, the earlier point that it is or that it copies.

    Different rows share a point where it stands in for them, or where they differ only in columns
    that have no say. If their names differ too, each name but the first gets a copy of the point.
    The clustering's `partition` and `steering` are left as they were.
    """
    findings, rows = clustering.findings, clustering.findings.rows
    n_points, n_names = len(rows.counts), max(len(examples.names), 1)
    pairs, pair_of_example = np.unique(
        rows.point_of_row[examples.rows].astype(np.int64) * n_names + examples.codes,
        return_inverse=True,
    )
    points = pairs // n_names
    is_copy = np.diff(points, prepend=-1) == 0
    origins = np.append(np.arange(n_points), points[is_copy])
    points[is_copy] = np.arange(n_points, len(origins))
    point_of_row = rows.point_of_row
    if is_copy.any():
        point_of_row = point_of_row.copy()
        point_of_row[examples.rows] = points[pair_of_example]
        clustering = _with_points(clustering, origins, point_of_row)
    outliers = clustering.outliers
    if outliers:
        is_outlier = rows.counts[origins] == 0
        is_outlier[points] = False
        outliers = Outliers(is_outlier, outliers.limits[origins])
    strays = np.setdiff1d(rows.strays, examples.rows)
    if outliers or is_copy.any():
        rows = RowMap.of(point_of_row, outliers.mask if outliers else None, strays)
    findings = replace(clustering.findings, rows=rows)
    return replace(clustering, findings=findings, outliers=outliers), origins


def of_points(hierarchy: Hierarchy, origins: Ints) -> Hierarchy:
    levels = [Level(level.labels[origins], level.merges) for level in hierarchy.levels]
    return replace(hierarchy, levels=levels)


def _with_points(clustering: Clustering, origins: Ints, point_of_row: Ints) -> Clustering:
    spaces = [_space_of(space, origins, point_of_row) for space in clustering.findings.spaces]
    candidates = clustering.candidates
    return replace(
        clustering,
        findings=replace(clustering.findings, spaces=spaces),
        point_embedding=clustering.point_embedding[origins],
        candidates=candidates and replace(candidates, nearest=candidates.nearest[:, origins]),
    )


def _space_of(space: Space, origins: Ints, point_of_row: Ints) -> Space:
    points = space.points[origins] if space.projection else space.points[origins][:, origins]
    lists = space.lists and replace(space.lists, homes=space.lists.homes[origins])
    return replace(space, points=points, point_of_row=point_of_row, lists=lists)
