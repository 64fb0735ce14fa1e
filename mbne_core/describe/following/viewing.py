"""The space in which followed clusters lie. It weighs their columns, draws them and predicts.

The earlier job's view drew their borders, so it is carried over to the new features, and from job
to job, until one of the search's own views reproduces the clusters clearly better.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from mbne_core.describe.following.counterparts import first_rows
from mbne_core.describe.following.earlier import Earlier
from mbne_core.encode import Features
from mbne_core.encode.tables import TableEncoder
from mbne_core.geometry.building import EXACT_SEARCH
from mbne_core.geometry.neighbours import dense
from mbne_core.geometry.projection import NARROW, Projection, project
from mbne_core.geometry.space import DenseSpace, Space, SparseSpace, nearest
from mbne_core.numerics.arrays import Floats, Ints, Matrix
from mbne_core.numerics.randomness import derive
from mbne_core.options import Metric
from mbne_core.search.spaces import find_stand_ins

N_JUDGED = 2000
N_NEAR = 8


def carry_projection(earlier: Earlier, features: Features) -> Projection | None:
    """The earlier projection, for today's features. It reads those that both jobs have."""
    if not (earlier.predictor and isinstance(earlier.predictor.encoder, TableEncoder)):
        return None
    projection, names = earlier.predictor.projection, earlier.predictor.encoder.names
    stays_sparse = sparse.issparse(features.matrix) and len(features.names) > NARROW
    if stays_sparse != (projection.offsets is None):
        return None
    if names == features.names:
        return projection
    place_of_name = {name: place for place, name in enumerate(features.names)}
    places = np.array([place_of_name.get(name, -1) for name in names])
    read = np.arange(len(names)) if projection.columns is None else projection.columns
    if not (is_kept := places[read] >= 0).any():
        return None
    sources = np.zeros(len(features.names), int)
    sources[places[places >= 0]] = np.flatnonzero(places >= 0)
    is_shared = np.bincount(places[places >= 0], minlength=len(sources)) > 0
    return replace(
        projection,
        offsets=None if projection.offsets is None else projection.offsets[sources],
        factors=projection.factors[sources] * is_shared,
        columns=places[read[is_kept]],
        components=None if projection.components is None else projection.components[is_kept],
        bends=None if projection.bends is None else projection.bends[..., sources],
    )


def carry_weights(earlier: Earlier, projection: Projection, features: Features) -> Floats:
    """By block: what its column weighed in the earlier job, or 0 if the projection skips it."""
    is_read = projection.factors != 0
    if projection.columns is not None:
        is_read &= np.bincount(projection.columns, minlength=len(is_read)) > 0
    weights = earlier.comparison.weights
    if not features.blocks:
        return np.asarray(is_read * np.array([weights.get(name, 1.0) for name in features.names]))
    names = [block.columns[0] for block in features.blocks]
    read = np.array([is_read[block.start : block.stop].any() for block in features.blocks])
    # A text may give two blocks, which share its weight.
    _, columns = np.unique(names, return_inverse=True)
    n_sharing = np.bincount(columns, read)[columns].clip(1)
    return np.asarray(read * np.array([weights.get(name, 1.0) for name in names]) / n_sharing)


def reproduce(
    projections: list[Projection], features: Features, space: Space, labels: Ints
) -> Floats:
    """For each projection, the share of the points' nearest neighbours that have their label.

    labels: (n_rows,).
    """
    rows = np.random.default_rng(0).permutation(first_rows(space))[:N_JUDGED]
    matrix, shares = _features_of(features, rows), []
    for projection in projections:
        points = project(projection, matrix)
        lists = None if sparse.issparse(points) else dense.one_list(points)
        near = nearest(points, lists, points, N_NEAR + 1, projection.unit_length).rows[:, 1:]
        shares.append(np.mean((near >= 0) & (labels[rows[near]] == labels[rows, None])))
    return np.array(shares)


def seen_through(
    space: Space, projection: Projection, earlier: Earlier, features: Features
) -> Space:
    """The same points under another projection. Where they are a sample, rows pick theirs anew."""
    rows = first_rows(space)
    points = project(projection, _features_of(features, rows))
    metric: Metric = "cosine" if projection.unit_length else "euclidean"
    rest = metric, earlier.comparison.scale or "none", projection, space.is_exact
    if sparse.issparse(points):
        seen: Space = SparseSpace(points, space.point_of_row, *rest)
    elif space.is_exact or len(points) <= EXACT_SEARCH:
        seen = DenseSpace(points, space.point_of_row, *rest, dense.one_list(points))
    else:
        lists = dense.make_lists(points, derive(0, "cells"))
        seen = DenseSpace(points, space.point_of_row, *rest, lists)
    if not space.nearest_only:
        return seen
    point_of_row = find_stand_ins(features, seen, projection)
    point_of_row = point_of_row if features.positions is None else point_of_row[features.positions]
    point_of_row[rows] = np.arange(len(rows))  # Equal points would leave one without rows.
    return replace(seen, point_of_row=point_of_row, nearest_only=True)


def _features_of(features: Features, rows: Ints) -> Matrix:
    return features.matrix[rows if features.positions is None else features.positions[rows]]
