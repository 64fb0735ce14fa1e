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
)
from mbne_core.numerics.arrays import Floats, Ints, Matrix
from mbne_core.numerics.randomness import derive
from mbne_core.options import (
    EXACT_ROWS,
    PCA_COMPONENTS,
    JobOptions,
)

EXACT_SEARCH = 6000
"""Among up to this many dense points, `auto` finds neighbours exactly."""


def make_space(features: Features, options: JobOptions) -> Space:
    """As the paper has it: every distinct row, scaled only if asked, and reduced if wide."""
    if features.metric == "precomputed":
        space = _distinct(_similarities(features.matrix), features, None, "none", options)
        return for_users_rows(space, features)
    scaling: Scaling = "standard" if options.scale == "standard" else "none"
    is_cosine, key = features.metric == "cosine", derive(options.seed, "pca")
    n_components = 0 if sparse.issparse(features.matrix) else PCA_COMPONENTS
    n_components = n_components if options.pca is None else options.pca
    weights = asked_weights(features)
    projection = fit_projection(features.matrix, scaling, is_cosine, n_components, key, weights)
    points = project(projection, features.matrix)
    return for_users_rows(_distinct(points, features, projection, scaling, options), features)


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
    return space_of_points(points, point_of_row, features, projection, scaling, options)


def space_of_points(
    points: Matrix,
    point_of_row: Ints,
    features: Features,
    projection: Projection | None,
    scaling: Scaling,
    options: JobOptions,
) -> Space:
    """Many dense points are put in another order, which the space's `point_of_row` follows."""
    is_exact = options.exact or points.shape[0] <= EXACT_ROWS
    metric = "cosine" if projection and projection.unit_length else features.metric
    rest = metric, scaling, projection, is_exact
    if sparse.issparse(points):
        similarities = GraphSpace if features.kind == "graph" else SimilaritySpace
        return (SparseSpace if projection else similarities)(points, point_of_row, *rest)
    if options.method == "auto" and (is_exact or len(points) <= EXACT_SEARCH):
        return DenseSpace(points, point_of_row, *rest, dense.one_list(points))
    lists = dense.make_lists(points, derive(options.seed, "cells"))
    order = np.argsort(lists.homes, kind="stable")
    points, point_of_row = points[order], np.argsort(order)[point_of_row]
    lists = dense.InvertedLists(lists.centres, lists.homes[order])
    return DenseSpace(points, point_of_row, *rest, dense.one_list(points) if is_exact else lists)


def for_users_rows(space: Space, features: Features) -> Space:
    if features.positions is None:
        return space
    return replace(space, point_of_row=space.point_of_row[features.positions])


def _similarities(matrix: Matrix) -> Matrix:
    similarities = sparse.csr_array(matrix, dtype=float, copy=True)
    similarities.data /= similarities.data.max(initial=1e-300)
    similarities = similarities.astype(np.float32)
    similarities.eliminate_zeros()
    return similarities
