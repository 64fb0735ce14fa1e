"""From features in the user's units to the space of their distinct points."""

import numpy as np
from scipy import sparse

from mbne_core.encode import Features
from mbne_core.geometry.duplicates import distinct_rows
from mbne_core.geometry.neighbours import dense
from mbne_core.geometry.projection import NARROW, Scaling, fit_projection, project
from mbne_core.geometry.space import DenseSpace, GraphSpace, SimilaritySpace, Space, SparseSpace
from mbne_core.numerics.arrays import Floats, Matrix
from mbne_core.numerics.randomness import derive
from mbne_core.options import EXACT_ROWS, PCA_COMPONENTS, JobOptions

SAME_UNITS = 4
"""Columns share a unit if the widest range is at most this many times the lower quartile."""


def make_space(features: Features, options: JobOptions) -> Space:
    projection, scaling = None, choose_scaling(features, options)
    if features.metric == "precomputed":
        points = _similarities(features.matrix)
    else:
        is_cosine, key = features.metric == "cosine", derive(options.seed, "pca")
        n_components = 0 if sparse.issparse(features.matrix) else PCA_COMPONENTS
        n_components = n_components if options.pca is None else options.pca
        projection = fit_projection(features.matrix, scaling, is_cosine, n_components, key)
        points = project(projection, features.matrix)
    if features.kind == "graph":  # Nodes with the same neighbours are still different nodes.
        rows = point_of_row = np.arange(points.shape[0])
    else:
        rows, point_of_row = distinct_rows(points)
    if len(rows) < points.shape[0]:
        points = points[rows][:, rows] if projection is None else points[rows]
    if features.positions is not None:
        point_of_row = point_of_row[features.positions]
    is_exact = options.exact or len(rows) <= EXACT_ROWS
    rest = features.metric, scaling, projection, is_exact
    if sparse.issparse(points):
        similarities = GraphSpace if features.kind == "graph" else SimilaritySpace
        return (SparseSpace if projection else similarities)(points, point_of_row, *rest)
    lists = dense.make_lists(points, derive(options.seed, "cells"))
    order = np.argsort(lists.homes, kind="stable")
    points, point_of_row = points[order], np.argsort(order)[point_of_row]
    lists = dense.InvertedLists(lists.centres, lists.homes[order])
    return DenseSpace(points, point_of_row, *rest, dense.one_list(points) if is_exact else lists)


def _similarities(matrix: Matrix) -> Matrix:
    similarities = sparse.csr_array(matrix, dtype=float, copy=True)
    similarities.data /= similarities.data.max(initial=1e-300)
    similarities = similarities.astype(np.float32)
    similarities.eliminate_zeros()
    return similarities


def choose_scaling(features: Features, options: JobOptions) -> Scaling:
    """Scaling helps columns in mixed units, and harms pixels, coordinates and components.

    Standardising alone throws a column's rare values far out, where they pass for clusters. asinh
    draws them in, and leaves those within a standard deviation of the median nearly as they are.
    """
    if features.metric == "precomputed":
        return "none"
    if options.scale != "auto":
        return options.scale
    if options.method != "auto" or features.kind != "table":
        return "none"
    matrix = features.matrix
    if sparse.issparse(matrix) and matrix.shape[1] > NARROW:
        are_counts = (matrix.data >= 0).all() and (matrix.data == np.round(matrix.data)).all()
        return "tf-idf" if are_counts and features.metric == "cosine" else "none"
    sample = matrix[:: -(-matrix.shape[0] // 4000)]
    sample = (sample.toarray() if sparse.issparse(sample) else sample).astype(float)
    ranges = np.ptp(sample / 2, axis=0)
    sample, ranges = sample[:, ranges > 0], ranges[ranges > 0]
    if not len(ranges) or ranges.max() / SAME_UNITS <= np.quantile(ranges, 0.25, method="lower"):
        return "none"
    return "none" if _are_components((sample - sample[0]) / ranges.max()) else "asinh"


def _are_components(sample: Floats) -> bool:
    """Principal components are uncorrelated and come largest first, and their sizes matter."""
    if sample.shape[1] < 8:
        return False
    spreads = sample.std(axis=0)
    if spreads.min() < 1e-100:
        return False
    falling = np.corrcoef(np.argsort(-spreads), np.arange(len(spreads)))[0, 1] > 0.95
    return bool(falling and np.abs(np.triu(np.corrcoef(sample[:, :8].T), 1)).max() < 0.2)
