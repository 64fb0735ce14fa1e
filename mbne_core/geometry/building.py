"""From features in the user's units to the space of their distinct points."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from mbne_core.encode import Features
from mbne_core.geometry.duplicates import distinct_rows
from mbne_core.geometry.neighbours import dense
from mbne_core.geometry.projection import Projection, Scaling, fit_projection, project
from mbne_core.geometry.space import (
    DenseSpace,
    GraphSpace,
    SimilaritySpace,
    Space,
    SparseSpace,
    stand_ins,
)
from mbne_core.numerics.arrays import Floats, Ints, Matrix
from mbne_core.numerics.randomness import derive, sample_rows
from mbne_core.options import (
    EXACT_ROWS,
    MOST_POINTS,
    MOST_SPARSE_POINTS,
    PCA_COMPONENTS,
    JobOptions,
)

PASS_VALUES = 8_000_000
"""The rows outside a space's sample are projected this many values at a time."""


def make_space(features: Features, options: JobOptions) -> Space:
    """As the paper has it: every distinct row, scaled only if asked, and reduced if wide."""
    if features.metric == "precomputed":
        space = _distinct(_similarities(features.matrix), features, None, "none", options)
        return _for_users_rows(space, features)
    scaling: Scaling = "standard" if options.scale == "standard" else "none"
    is_cosine, key = features.metric == "cosine", derive(options.seed, "pca")
    n_components = 0 if sparse.issparse(features.matrix) else PCA_COMPONENTS
    n_components = n_components if options.pca is None else options.pca
    weights = asked_weights(features)
    projection = fit_projection(features.matrix, scaling, is_cosine, n_components, key, weights)
    points = project(projection, features.matrix)
    return _for_users_rows(_distinct(points, features, projection, scaling, options), features)


def space_of(
    features: Features, projection: Projection, scaling: Scaling, options: JobOptions, rows: Ints
) -> tuple[Space, Ints]:
    """The space of a view, and the points of `rows` in it.

    Of many rows it holds those and a sample. Each other row costs one look for a stand-in.
    """
    matrix, n_rows = features.matrix, features.matrix.shape[0]
    stays_sparse = projection.offsets is None and projection.components is None
    most = MOST_SPARSE_POINTS if stays_sparse else MOST_POINTS
    if n_rows <= most or options.exact:
        space = _distinct(project(projection, matrix), features, projection, scaling, options)
        return _for_users_rows(space, features), space.point_of_row[rows]
    sample = np.union1d(rows, sample_rows(n_rows, most, derive(options.seed, "points")))
    space = _distinct(project(projection, matrix[sample]), features, projection, scaling, options)
    point_of_row, size = np.empty(n_rows, np.int32), PASS_VALUES // min(space.points.shape[1], 100)
    for start in range(0, n_rows, size):
        queries = project(projection, matrix[start : start + size])
        found = stand_ins(space.points, space.lists, queries, projection.unit_length)
        point_of_row[start : start + size] = found.rows[:, 0].clip(0)
    space = replace(space, point_of_row=point_of_row, nearest_only=True)
    return _for_users_rows(space, features), point_of_row[rows]


def asked_weights(features: Features) -> Floats:
    """(n_features,): from `column_weights`, and 1 where it is silent."""
    weights = np.ones(features.matrix.shape[1])
    for block in features.blocks:
        weights[block.start : block.stop] = 1 if block.weight is None else block.weight
    return weights


def _distinct(
    points: Matrix,
    features: Features,
    projection: Projection | None,
    scaling: Scaling,
    options: JobOptions,
) -> Space:
    if features.kind == "graph":  # Nodes with the same neighbours are still different nodes.
        rows = point_of_row = np.arange(points.shape[0])
    else:
        rows, point_of_row = distinct_rows(points)
    if len(rows) < points.shape[0]:
        points = points[rows][:, rows] if projection is None else points[rows]
    is_exact = options.exact or len(rows) <= EXACT_ROWS
    metric = "cosine" if projection and projection.unit_length else features.metric
    rest = metric, scaling, projection, is_exact
    if sparse.issparse(points):
        similarities = GraphSpace if features.kind == "graph" else SimilaritySpace
        return (SparseSpace if projection else similarities)(points, point_of_row, *rest)
    if is_exact and options.method == "auto":  # Only the paper's bottom layer gains by the order.
        return DenseSpace(points, point_of_row, *rest, dense.one_list(points))
    lists = dense.make_lists(points, derive(options.seed, "cells"))
    order = np.argsort(lists.homes, kind="stable")
    points, point_of_row = points[order], np.argsort(order)[point_of_row]
    lists = dense.InvertedLists(lists.centres, lists.homes[order])
    return DenseSpace(points, point_of_row, *rest, dense.one_list(points) if is_exact else lists)


def _for_users_rows(space: Space, features: Features) -> Space:
    if features.positions is None:
        return space
    return replace(space, point_of_row=space.point_of_row[features.positions])


def _similarities(matrix: Matrix) -> Matrix:
    similarities = sparse.csr_array(matrix, dtype=float, copy=True)
    similarities.data /= similarities.data.max(initial=1e-300)
    similarities = similarities.astype(np.float32)
    similarities.eliminate_zeros()
    return similarities
