"""From the landmarks' views to spaces that hold every different row."""

from dataclasses import dataclass, replace

import numpy as np

from mbne_core.encode import Features
from mbne_core.geometry.building import for_users_rows, space_of_points
from mbne_core.geometry.duplicates import distinct_rows
from mbne_core.geometry.projection import Projection, project
from mbne_core.geometry.space import Space, index_of, stand_ins
from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.numerics.randomness import derive
from mbne_core.options import MOST_POINTS, MOST_SPARSE_POINTS, JobOptions
from mbne_core.search.ordering import Order
from mbne_core.search.views.view import View

PASS_VALUES = 8_000_000
"""The rows outside a space's sample are projected this many values at a time."""


@dataclass(frozen=True)
class Assignment:
    """A space, and which landmark stands for each of its points."""

    space: Space
    landmarks: Ints
    """(n_landmarks,): the point of each."""
    nearest: Ints
    """(n_points,): the landmark of each."""

    @classmethod
    def by_distance(cls, space: Space, landmarks: Ints) -> "Assignment":
        return cls(space, landmarks, space.nearest_of(landmarks))


@dataclass(frozen=True)
class Spaces:
    each: list[Space]
    """One for each view. They have the same points, in the same order."""
    landmarks: Ints
    """(n_landmarks,): the point of each."""
    weights: Floats
    """(n_points,): how many rows each counts as, up to a factor."""


def make_spaces(
    features: Features, order: Order, views: list[View], landmark_rows: Ints, options: JobOptions
) -> Spaces:
    """Of very many rows, a space holds the landmarks and a sample, and only one view may be given.

    Each other row then costs one look for a point that stands in for it.
    """
    projections = [view.projection for view in views if view.projection]
    stays_sparse = projections[0].offsets is None and projections[0].components is None
    most = MOST_SPARSE_POINTS if stays_sparse else MOST_POINTS
    places, weights = np.arange(len(order.rows)), order.weights
    is_sample = len(places) > most and not options.exact
    if is_sample:
        drawn = order.draw(most, derive(options.seed, "points"))
        places = np.union1d(drawn, order.place_of_row[landmark_rows])
        weights = np.bincount(np.searchsorted(places, drawn), minlength=len(places)).astype(float)
    # Projected in the order of the matrix, which reads memory in sequence.
    rows, back = np.unique(order.rows[places], return_inverse=True)
    matrix = features.matrix if len(rows) == features.matrix.shape[0] else features.matrix[rows]
    projected = [project(projection, matrix)[back] for projection in projections]
    equal_in_views = np.column_stack([distinct_rows(points)[1] for points in projected])
    firsts, point_of_place = distinct_rows(equal_in_views.astype(float))
    spaces = [
        space_of_points(points[firsts], point_of_place, features, projection, view.scaling, options)
        for points, projection, view in zip(projected, projections, views, strict=True)
    ]
    weights = np.bincount(spaces[0].point_of_row, weights).astype(float)
    if is_sample:
        point_of_row = find_stand_ins(features, spaces[0], projections[0])
    else:
        point_of_row = spaces[0].point_of_row[order.place_of_row]
    spaces = [
        for_users_rows(replace(space, point_of_row=point_of_row, nearest_only=is_sample), features)
        for space in spaces
    ]
    return Spaces(spaces, point_of_row[landmark_rows], weights)


def find_stand_ins(features: Features, space: Space, projection: Projection) -> Ints:
    n_rows, n_per_pass = features.matrix.shape[0], PASS_VALUES // min(space.points.shape[1], 100)
    point_of_row = np.empty(n_rows, np.int32)
    index = index_of(space.points, space.lists, projection.unit_length)
    for start in range(0, n_rows, n_per_pass):
        queries = project(projection, features.matrix[start : start + n_per_pass])
        nearest = stand_ins(index, queries)
        point_of_row[start : start + n_per_pass] = nearest.rows[:, 0].clip(0)
    return point_of_row
