"""Landmarks that each stand for many points: those of a graph, or of a table with many rows.

Their graph sums the edges of all the points that they stand for. For a table, the low layers of
one network are first fitted on all the points, and the landmarks carry its codes and their mean.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import connected_components

from mbne_core.geometry.neighbours.graphs import pool
from mbne_core.geometry.partition.communities import fine_communities
from mbne_core.geometry.partition.cutting import nearest_in
from mbne_core.geometry.projection import unit_length
from mbne_core.geometry.space import Space
from mbne_core.geometry.spectral import spectral_points
from mbne_core.mbn.embedding import embed
from mbne_core.mbn.layers.bottom import bottom_layer
from mbne_core.mbn.network import Network, fit_layers, layer_sizes, thin
from mbne_core.mbn.plan import Plan
from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.numerics.progress import Progress
from mbne_core.numerics.randomness import Key, derive, generator, sample_rows
from mbne_core.search.spaces import Assignment
from mbne_core.search.views.making import different, indexed
from mbne_core.search.views.view import View, Views, lies_on_curves

GRAPH_AXES = {"coarse": 5, "given": 14}
NEAREST_AXES = 38
"""A node follows the landmark that is nearest along this many eigenvectors."""
DELTA = 0.5
LANDMARKS_PER_CENTROID = 4
"""The shared layers end where a centroid has this many landmarks."""
EMBEDDED_CENTROIDS = 80
N_AXES = 26
ISLAND_LANDMARKS = 24
"""A part of the graph that no edge leaves gets this many landmarks, however small it is."""
GOLDEN_RATIO = (1 + 5**0.5) / 2


def pool_nodes(space: Space, n_landmarks: int, key: Key) -> tuple[Views, Assignment]:
    """For a graph or a matrix of similarities, whose views are its leading eigenvectors."""
    vectors, most_axes = spectral_points(space.graph, NEAREST_AXES, key), max(len(space) // 8, 2)
    landmarks = sample_rows(len(space), n_landmarks, key)
    views = [
        View(name, unit_length(vectors[landmarks, : min(n_axes, most_axes)]))
        for name, n_axes in GRAPH_AXES.items()
    ]
    nearest = nearest_in(landmarks, unit_length(vectors[:, :most_axes]))
    assignment = Assignment(space, landmarks, nearest)
    return _with_pooled_graphs(different(views), assignment), assignment


def pool_rows(
    space: Space, weights: Floats, view: View, plan: Plan, n_landmarks: int, progress: Progress
) -> tuple[Views, Assignment, Network]:
    """space: that of `view`. Also returns the shared layers, over the landmarks."""
    key = derive(plan.seed, "deep")
    with progress.stage("neighbour_graph", 0.55):
        islands = connected_components(space.graph, connection="strong")[1]
        priorities = _priorities(space, weights, islands, n_landmarks, key)
    on_curves = space.lists is not None and lies_on_curves(view, space.neighbours)
    plan = plan.for_curves() if on_curves else plan
    delta = plan.delta_max if plan.is_deep else DELTA
    n_centroids, fraction = len(space) // 2, plan.fraction_of(space.points.shape[1])
    with progress.stage("bottom_layer", 0.65):
        bottom = bottom_layer(space, n_centroids, plan.n_clusterings, fraction, key)
    sizes = layer_sizes(n_centroids, delta, n_landmarks // LANDMARKS_PER_CENTROID)
    with progress.stage("shared_layers", 0.8, len(sizes)):
        network = Network.starting_at(bottom)
        network = fit_layers(
            network, sizes, 1, n_landmarks, key, lambda _: progress.step(), priorities
        )
        network = thin(network, n_landmarks, key, priorities)
        shuffled = generator(key, "order").permutation(n_landmarks)
        shared = Network.starting_at(network.top.of_rows(shuffled), network.n_layers)
        nearest = np.append(np.argsort(shuffled), -1)[network.nearest_landmarks]
        assignment = Assignment(space, network.landmarks[shuffled], space.fill_in(nearest))
        sizes = layer_sizes(shared.top.n_centroids, DELTA, EMBEDDED_CENTROIDS)
        higher = fit_layers(shared, sizes, 1, None, key, lambda _: None)
        views = [
            replace(view, points=space.centres(assignment.nearest, key)),
            replace(view, name="deep", points=unit_length(embed([higher], N_AXES, key, 2))),
        ]
        pooled = _with_pooled_graphs(views, assignment)
        n_islands = int(np.count_nonzero(np.bincount(islands) > 1))
        return replace(pooled, on_curves=on_curves, n_islands=n_islands), assignment, shared


def _with_pooled_graphs(views: list[View], assignment: Assignment) -> Views:
    space, n_landmarks = assignment.space, len(assignment.landmarks)
    graphs = [space.graph] if space.is_graph else [space.graph, space.tight_graph]
    pooled = threads.each(lambda graph: pool(graph, assignment.nearest, n_landmarks), graphs)
    views = [
        replace(view, pooled_graphs=(pooled[0], pooled[-1]), resolution=space.resolution)
        for view in views
    ]
    return Views(indexed(views), np.arange(n_landmarks))


def _priorities(space: Space, weights: Floats, islands: Ints, n_landmarks: int, key: Key) -> Floats:
    """The lowest stay longest as landmarks: a draw by weight that misses no group.

    The points are lined up by island and by small community, and multiples of the golden ratio
    spread evenly over any stretch of that line. The largest islands and the remotest points come
    first, since in many dimensions some edges leave any group.
    """
    random = generator(key, "priorities")
    communities = fine_communities(space.graph, 1.0)
    line = np.lexsort((random.permutation(len(space)), communities, islands))
    priorities = np.empty(len(space))
    priorities[line] = (GOLDEN_RATIO * np.arange(len(space)) + random.random()) % 1
    priorities /= weights.clip(1e-9 * weights.max())

    sizes = np.bincount(islands)
    by_priority = np.lexsort((priorities, islands))
    ranks = np.arange(len(space)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    quota = min(ISLAND_LANDMARKS, n_landmarks // (2 * len(sizes)))
    is_large_enough = sizes[islands[by_priority]] >= ISLAND_LANDMARKS
    priorities[by_priority[is_large_enough & (ranks < quota)]] = 0
    priorities[space.remotest(ISLAND_LANDMARKS, key)] = 0
    return priorities
