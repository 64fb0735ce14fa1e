"""From features to what a search needs, and from the view that won back to every point."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mbne_core.encode import Features
from mbne_core.geometry.building import make_space, space_of
from mbne_core.geometry.neighbours.graphs import pool
from mbne_core.geometry.partition.cutting import nearest_in
from mbne_core.geometry.projection import unit_length
from mbne_core.geometry.space import Space
from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.numerics.randomness import Key, sample_rows
from mbne_core.options import JobOptions
from mbne_core.search.landmarks import draw_landmarks
from mbne_core.search.views.indexed import IndexedView, index_view, probe_distances
from mbne_core.search.views.recipes import View, list_views
from mbne_core.search.views.spectral import spectral_points

ALIKE = 0.985
"""Two views whose distances correlate more than this are one."""
GRAPH_AXES = {"coarse": 5, "given": 14}
NEAREST_AXES = 38
"""A node follows the landmark that is nearest along this many eigenvectors."""


@dataclass(frozen=True)
class Anchored:
    """A space, and where a search's landmarks lie in it."""

    space: Space
    landmarks: Ints
    """(n_landmarks,): the point of each."""
    followed: Ints | None = None
    """`nearest`, where more than distance decides it."""

    @cached_property
    def nearest(self) -> Ints:
        """(n_points,): the landmark that stands for each point."""
        return self.space.nearest_of(self.landmarks) if self.followed is None else self.followed


@dataclass(frozen=True)
class Survey:
    views: list[IndexedView]
    originals: Ints
    """(n_landmarks,): equal landmarks have the same number here, and must share a cluster."""
    anchor: Callable[[View], Anchored]
    codes: Ints | None = None
    """(n_landmarks, n_columns) uint8: a table's columns, each cut into a few values."""
    is_lattice: bool = False
    """Whether the landmarks lie closer than the steps between the data's values."""
    warnings: tuple[str, ...] = ()
    known: Anchored | None = None
    """Set if the views' graph was pooled from that of a whole space."""


def survey(features: Features, options: JobOptions, n_landmarks: int, key: Key) -> Survey:
    if features.metric == "precomputed":
        return _of_similarities(make_space(features, options), n_landmarks, key)
    landmarks = draw_landmarks(features, n_landmarks, key)
    listed = list_views(features, landmarks, options, key)
    views = threads.each(index_view, _different(threads.each(lambda make: make(), listed.recipes)))

    def anchor(view: View) -> Anchored:
        assert view.projection is not None
        space, points = space_of(features, view.projection, view.scaling, options, landmarks.rows)
        return Anchored(space, points)

    return Survey(views, listed.originals, anchor, listed.codes, listed.is_lattice, listed.warnings)


def survey_pooled(known: Anchored, views: list[View]) -> Survey:
    """Landmarks whose graph sums that of all the points they stand for."""
    space, n_landmarks = known.space, len(known.landmarks)
    wholes = [space.graph] if space.is_graph else [space.graph, space.tight_graph]
    pooled = threads.each(lambda whole: pool(whole, known.nearest, n_landmarks), wholes)
    graph, tight = pooled[0], pooled[-1]
    indexed = threads.each(lambda view: index_view(view, (graph, tight), space.resolution), views)
    return Survey(indexed, np.arange(n_landmarks), lambda _: known, known=known)


def _of_similarities(space: Space, n_landmarks: int, key: Key) -> Survey:
    vectors = spectral_points(space.graph, NEAREST_AXES, key)
    landmarks = sample_rows(len(space), n_landmarks, key)
    widths = {name: min(n, max(len(space) // 8, 2)) for name, n in GRAPH_AXES.items()}
    views = [View(name, unit_length(vectors[landmarks, :n])) for name, n in widths.items()]
    nearest = nearest_in(landmarks, unit_length(vectors[:, : max(len(space) // 8, 2)]))
    return survey_pooled(Anchored(space, landmarks, nearest), _different(views))


def _different(views: list[View]) -> list[View]:
    kept: list[View] = []
    profiles: list[Floats] = []
    for view in views:
        sample = view.points[:256]
        profile = probe_distances(sample - sample.mean(axis=0)).ravel().astype(float)
        profile -= profile.mean()
        profile /= max(float(np.linalg.norm(profile)), 1e-300)
        if not kept or (profile.any() and max(np.dot(profiles, profile)) < ALIKE):
            kept.append(view)
            profiles.append(profile)
    return kept
