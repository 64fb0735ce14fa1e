"""A map of the points, drawn from their neighbours and never from their labels."""

import numpy as np
from scipy import sparse

from mbne_core.describe import tsne
from mbne_core.geometry.neighbours.graphs import pool
from mbne_core.geometry.partition.propagation import propagate
from mbne_core.geometry.space import Space
from mbne_core.numerics.arrays import Floats, Ints, Sparse
from mbne_core.numerics.randomness import generator

N_LANDMARKS = 10_000
"""Up to this many points are laid out together; any others are placed among them."""
N_PLACING_STEPS = 3
_GOLDEN_ANGLE = np.pi * (3 - 5**0.5)


def draw_map(space: Space, seed: int) -> Floats:
    """Returns (n_points, 2) float32 within [-1, 1]. Only nearness has a meaning, not the axes."""
    if space.leading is not None and space.points.shape[1] <= 2:
        return _frame(_in_plane(_in_users_order(space)))
    random = generator(seed, "map")
    places: Floats = np.empty((len(space), 2))
    linked = np.flatnonzero(space.graph.sum(axis=1) > 0)
    landmarks = np.sort(random.permutation(linked)[:N_LANDMARKS])
    nearest = _nearest_landmarks(space.graph, landmarks)
    is_reached, reach = nearest >= 0, 1.0
    if len(landmarks):
        pooled = pool(space.graph, nearest, len(landmarks))
        pooled = sparse.csr_array(pooled - sparse.diags_array(pooled.diagonal()))
        start = _first_layout(space, pooled, landmarks, random)
        laid_out = _draw_in(tsne.embed(pooled, start, random))
        places = _place_the_rest(space.graph, laid_out[nearest], landmarks, random)
        reach = np.linalg.norm(laid_out, axis=1).max()
    places[~is_reached] = reach * _on_the_rim(space.graph[~is_reached][:, ~is_reached], random)
    return _frame(places)


def place_rows(places: Floats, point_of_row: Ints) -> Floats:
    """(n_rows, 2). Rows that share a point fill a disc that stops short of the next point."""
    from scipy.spatial import KDTree

    n_rows, counts = len(point_of_row), np.bincount(point_of_row, minlength=len(places))
    shared, radii = counts > 1, np.zeros(len(places))
    gaps = KDTree(places).query(places[shared], k=2)[0][:, 1]
    radii[shared] = np.minimum(0.4 * gaps, 0.3 * np.sqrt(counts[shared] / n_rows))
    ranks = np.empty(n_rows)
    firsts = np.repeat(np.cumsum(counts) - counts, counts)
    ranks[np.argsort(point_of_row, kind="stable")] = np.arange(n_rows) - firsts
    lengths = radii[point_of_row] * np.sqrt(ranks / counts[point_of_row])
    spread = places[point_of_row] + _polar(lengths, _GOLDEN_ANGLE * ranks)
    return np.asarray(spread / np.abs(spread).max(initial=1), np.float32)


def _nearest_landmarks(graph: Sparse, landmarks: Ints) -> Ints:
    """(n_points,) indices into `landmarks`, by the strongest path; -1 where there is no path."""
    from scipy.sparse.csgraph import dijkstra

    numbers = np.full(graph.shape[0] + 1, -1)
    numbers[landmarks] = np.arange(len(landmarks))
    if len(landmarks) < N_LANDMARKS:
        return numbers[:-1]
    lengths = graph.astype(float).power(-1)
    *_, sources = dijkstra(lengths, indices=landmarks, min_only=True, return_predecessors=True)
    return np.asarray(numbers[sources.clip(-1)])


def _first_layout(
    space: Space, graph: Sparse, landmarks: Ints, random: np.random.Generator
) -> Floats:
    """The two main axes, which keep far clusters far; without any, noise smoothed on the graph."""
    if space.leading is not None:
        return _draw_in(_in_plane(space.leading[landmarks]))
    noise = random.standard_normal((len(landmarks), 2))
    return propagate(noise, np.arange(len(landmarks)), graph, 30)


def _place_the_rest(
    graph: Sparse, places: Floats, landmarks: Ints, random: np.random.Generator
) -> Floats:
    """From its landmark's place, each other point moves toward its neighbours.

    Those that are far on the map count for little, or points would be strewn between clusters.
    """
    if len(landmarks) < N_LANDMARKS:
        return places
    pinned, flat = places[landmarks], places @ np.array([1, 1j], np.complex64)
    for _ in range(N_PLACING_STEPS):
        distances = np.abs(flat[graph.indices] - np.repeat(flat, np.diff(graph.indptr)))
        values = graph.data / (1 + np.square(distances / 2))
        weights = sparse.csr_array((values, graph.indices, graph.indptr), graph.shape)
        flat = (flat + weights @ flat / weights.sum(axis=1).clip(1e-30)) / 2
    places = np.column_stack([flat.real, flat.imag]) + random.normal(0, 0.2, places.shape)
    places[landmarks] = pinned
    return places


def _on_the_rim(graph: Sparse, random: np.random.Generator) -> Floats:
    """Places just outside the unit circle, each connected piece at an angle of its own."""
    from scipy.sparse.csgraph import connected_components

    n_pieces, pieces = connected_components(graph, directed=False)
    centres = _polar(random.uniform(1.1, 1.2, n_pieces), _GOLDEN_ANGLE * np.arange(n_pieces))
    return np.asarray(centres[pieces] + random.normal(0, 0.005, (len(pieces), 2)))


def _polar(lengths: Floats, angles: Floats) -> Floats:
    return np.column_stack([lengths * np.cos(angles), lengths * np.sin(angles)])


def _in_users_order(space: Space) -> Floats:
    """The first of two columns runs across, although `auto` may have swapped them."""
    projection = space.projection
    if projection is None or projection.columns is None or projection.components is not None:
        return np.asarray(space.points)
    return np.asarray(space.points[:, np.argsort(projection.columns)])


def _in_plane(points: Floats) -> Floats:
    return np.pad(points[:, :2].astype(float), ((0, 0), (0, max(2 - points.shape[1], 0))))


def _draw_in(places: Floats) -> Floats:
    """Centres the places, and moves the few that are very far out nearer, keeping their order."""
    centred = places - np.median(places, axis=0)
    radii = np.linalg.norm(centred, axis=1, keepdims=True)
    beyond = (radii / (2 * np.quantile(radii, 0.95, method="lower") or 1)).clip(1)
    return np.asarray(centred * (2 - 1 / beyond) / beyond)


def _frame(places: Floats) -> Floats:
    places = _draw_in(places)
    places -= (places.min(axis=0) + places.max(axis=0)) / 2
    return np.asarray(places / (np.abs(places).max() or 1), np.float32)
