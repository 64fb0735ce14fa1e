"""A second survey for data with far more points than landmarks.

The low layers of one network are fitted on all the points, in the view that won. Its landmarks then
carry what the points that they stand for know: their mean, codes from those layers, and the
pooled neighbour graph.
"""

import numpy as np
from scipy.sparse.csgraph import connected_components

from mbne_core.geometry.projection import unit_length
from mbne_core.geometry.space import Space
from mbne_core.mbn.embedding import embed
from mbne_core.mbn.layers.bottom import bottom_layer
from mbne_core.mbn.network import Network, fit_layers, layer_sizes, thin
from mbne_core.mbn.plan import Plan
from mbne_core.numerics.arrays import Floats
from mbne_core.numerics.progress import Progress
from mbne_core.numerics.randomness import Key, derive, generator
from mbne_core.search.views.recipes import View
from mbne_core.search.views.surveying import Anchored, Survey, survey_pooled

DELTA = 0.5
ROWS_PER_CELL = 4
"""The shared layers end where a cell holds no more landmarks than this."""
EMBEDDED_CENTROIDS = 80
N_AXES = 26
ISLAND_LANDMARKS = 24
"""A part of the graph that no edge leaves gets this many landmarks, however small it is."""


def survey_deeply(
    space: Space, view: View, plan: Plan, n_landmarks: int, progress: Progress
) -> tuple[Survey, Network]:
    """The survey, and the shared layers over its landmarks."""
    key = derive(plan.seed, "deep")
    with progress.stage("neighbour_graph", 0.55):
        priorities = _priorities(space, n_landmarks, key)
    n_centroids, fraction = len(space) // 2, plan.fraction_of(space.points.shape[1])
    with progress.stage("bottom_layer", 0.65):
        bottom = bottom_layer(space, n_centroids, plan.n_clusterings, fraction, key)
    sizes = layer_sizes(n_centroids, DELTA, n_landmarks // ROWS_PER_CELL)
    with progress.stage("shared_layers", 0.8, len(sizes)):
        network = Network.starting_at(bottom)
        network = fit_layers(
            network, sizes, 1, n_landmarks, key, lambda _: progress.step(), priorities
        )
        network = thin(network, n_landmarks, key, priorities)
        order = generator(key, "order").permutation(n_landmarks)
        start = Network.starting_at(network.top.of_rows(order), network.n_layers)
        nearest = np.append(np.argsort(order), -1)[network.nearest_landmarks]
        known = Anchored(space, network.landmarks[order], space.fill_in(nearest))
        sizes = layer_sizes(start.top.n_centroids, DELTA, EMBEDDED_CENTROIDS)
        higher = fit_layers(start, sizes, 1, None, key, lambda _: None)
        views = [
            View(view.name, space.centres(known.nearest, key), *view.origin),
            View("deep", unit_length(embed([higher], N_AXES, key, 2)), *view.origin),
        ]
        return survey_pooled(known, views), start


def _priorities(space: Space, n_landmarks: int, key: Key) -> Floats:
    """The lowest stay longest as landmarks: a draw by weight, in which small groups come first.

    Those are the islands, and the remotest points: in many dimensions, edges leave any group.
    """
    weights = np.bincount(space.point_of_row, minlength=len(space)).clip(1)
    if space.nearest_only:  # The sample was drawn by weight already.
        weights[:] = 1
    priorities = generator(key, "priorities").exponential(size=len(space)) / weights
    islands = connected_components(space.graph, connection="strong")[1]
    sizes = np.bincount(islands)
    order = np.lexsort((priorities, islands))
    ranks = np.arange(len(space)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    largest = np.argsort(-sizes, kind="stable")[: n_landmarks // (4 * ISLAND_LANDMARKS)]
    is_protected = np.isin(islands[order], largest[sizes[largest] >= ISLAND_LANDMARKS])
    priorities[order[is_protected & (ranks < ISLAND_LANDMARKS)]] = 0
    priorities[space.remotest(ISLAND_LANDMARKS, key)] = 0
    return np.asarray(priorities)
