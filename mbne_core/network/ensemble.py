"""The ensemble: networks that differ in delta, and so in depth, over one shared trunk."""

from dataclasses import dataclass, replace

import numpy as np

from mbne_core.arrays import Floats, Ints
from mbne_core.compute import threads
from mbne_core.compute.randomness import derive
from mbne_core.network.bottom import bottom_layer
from mbne_core.network.climbing import Network, climb, layer_sizes
from mbne_core.plan import Plan
from mbne_core.progress import Progress
from mbne_core.space.space import Space

MIN_LANDMARKS = 3000
TRUNK_CELLS = 1000


@dataclass(frozen=True)
class Ensemble:
    deltas: Floats
    models: list[Network]
    """Their rows are the landmarks."""
    landmarks: Ints
    """(n_landmarks,): the points that the trunk has kept."""
    stand_ins: Ints
    """(n_points,): for each point, the place in `landmarks` of the one most like it, or -1."""
    n_shared_layers: int


def grow_ensemble(
    space: Space, plan: Plan, deltas: Floats, top: int, progress: Progress
) -> Ensemble:
    """Grow every base model up to a layer of `top` centroids."""
    n_cells = max(len(space) // 2, min(len(space), 2))

    def bottom(*path: int) -> Network:
        key = derive(plan.seed, "bottom", *path)
        return Network.starting_at(
            bottom_layer(space, n_cells, plan.n_clusterings, plan.bottom_fraction, key)
        )

    if not plan.shares_bottom:
        with progress.stage("upper_layers", 0.8, _n_layers(n_cells, deltas, top)):
            models = [
                _climb(bottom(model), delta, top, space, plan, model, progress)
                for model, delta in enumerate(deltas)
            ]
        points = np.arange(len(space))
        return Ensemble(deltas, models, points, points, 0)

    with progress.stage("bottom_layer", 0.2):
        trunk = bottom()
    if not space.is_exact:
        # The low layers of many rows cost most and differ least with delta, so they are shared.
        delta, last = (plan.delta_min + plan.delta_max) / 2, max(TRUNK_CELLS, 24 * top)
        sizes = [
            int(n_cells * delta**layer)
            for layer in range(1, len(layer_sizes(n_cells, delta, last)) + 1)
        ]
        sizes = [size for size in sizes if size > top]
        with progress.stage("shared_layers", 0.5, len(sizes)):
            key = derive(plan.seed, "trunk")
            trunk = climb(
                trunk, sizes, plan.upper_fraction, MIN_LANDMARKS, key, lambda _: progress.step()
            )
    start = Network.starting_at(trunk.top, trunk.n_layers)
    ensemble = Ensemble(
        deltas, [start] * len(deltas), trunk.landmarks, trunk.stand_ins, trunk.n_layers
    )
    return deepen(ensemble, space, plan, top, progress)


def deepen(ensemble: Ensemble, space: Space, plan: Plan, top: int, progress: Progress) -> Ensemble:
    """Let every model climb on from where it is to a layer of `top` centroids."""
    deltas, models = ensemble.deltas, ensemble.models

    def grow(model: int) -> Network:
        return _climb(models[model], deltas[model], top, space, plan, model, progress)

    deepest_first = np.argsort(-deltas).tolist()
    with progress.stage("upper_layers", 0.8, _n_layers(models[0].top.n_cells, deltas, top)):
        grown = dict(zip(deepest_first, threads.each(grow, deepest_first), strict=True))
    return replace(ensemble, models=[grown[model] for model in range(len(models))])


def _climb(
    network: Network,
    delta: float,
    top: int,
    space: Space,
    plan: Plan,
    model: int,
    progress: Progress,
) -> Network:
    return climb(
        network,
        layer_sizes(network.top.n_cells, delta, top),
        plan.upper_fraction,
        None if space.is_exact else MIN_LANDMARKS,
        derive(plan.seed, "model", model),
        lambda _: progress.step(),
    )


def _n_layers(n_cells: int, deltas: Floats, top: int) -> int:
    return sum(len(layer_sizes(n_cells, delta, top)) for delta in deltas)
