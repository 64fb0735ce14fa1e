"""The ensemble: networks that differ in delta, and so in depth, over one shared trunk."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from mbne_core.arrays import Floats
from mbne_core.compute import threads
from mbne_core.compute.randomness import derive
from mbne_core.network.bottom import bottom_layer
from mbne_core.network.climbing import Network, climb, layer_sizes
from mbne_core.plan import Plan
from mbne_core.progress import Progress
from mbne_core.space.space import Space

MIN_LANDMARKS = 3000
TRUNK_CELLS = 500
"""The trunk ends above this many centroids, and above 16 times those of the top layer.

Deep models earn their place in the layers where a cluster still has a few dozen centroids.
"""


def _ignore(*_: object) -> None:
    pass


@dataclass(frozen=True)
class Ensemble:
    trunk: Network
    """The shared layers. Its rows are the points of the space."""
    deltas: Floats
    models: list[Network]
    """Their rows are the trunk's landmarks."""


@dataclass
class Grower:
    """Grows ensembles over one space. Several may be grown, and they share the costly layers."""

    space: Space
    plan: Plan
    progress: Progress
    _trunks: dict[int, Network] = field(default_factory=dict)

    def grow(self, deltas: Floats, top: int) -> Ensemble:
        """One base model for each delta, climbing until `top` centroids are left."""
        if self.plan.shares_bottom:
            return self.deepen(self.branch(deltas, top), top)
        with self.progress.stage("upper_layers", 0.8, self._n_layers(self._n_cells, deltas, top)):
            models = [
                self._climb(self._bottom_of(model), delta, top, model)
                for model, delta in enumerate(deltas)
            ]
        points = np.arange(len(self.space), dtype=np.int32)
        return Ensemble(Network(models[0].top, 0, points, points), deltas, models)

    def branch(self, deltas: Floats, top: int) -> Ensemble:
        """An ensemble whose models all still stand on the end of the trunk."""
        trunk = self._trunk(max(TRUNK_CELLS, 16 * top))
        start = Network.starting_at(trunk.top, trunk.n_layers)
        return Ensemble(trunk, deltas, [start] * len(deltas))

    def deepen(
        self, ensemble: Ensemble, top: int, on_layer: Callable[[int, Network], None] = _ignore
    ) -> Ensemble:
        """Let every model climb on from where it is. `on_layer` hears of each layer, and whose."""
        deltas, models = ensemble.deltas, ensemble.models

        def grow(model: int) -> Network:
            return self._climb(models[model], deltas[model], top, model, partial(on_layer, model))

        deepest_first = np.argsort(-deltas).tolist()
        n_layers = self._n_layers(models[0].top.n_cells, deltas, top)
        with self.progress.stage("upper_layers", 0.8, n_layers):
            grown = dict(zip(deepest_first, threads.each(grow, deepest_first), strict=True))
        return replace(ensemble, models=[grown[model] for model in range(len(models))])

    def climb(
        self,
        network: Network,
        sizes: list[int],
        name: int | str,
        on_layer: Callable[[Network], None] = _ignore,
    ) -> Network:
        """Add layers of the given sizes, with the random numbers that belong to `name`."""

        def report(network: Network) -> None:
            on_layer(network)
            self.progress.step()

        min_landmarks = None if self.space.is_exact else MIN_LANDMARKS
        key = derive(self.plan.seed, "layers", name)
        return climb(network, sizes, self.plan.upper_fraction, min_landmarks, key, report)

    @property
    def _n_cells(self) -> int:
        return max(len(self.space) // 2, min(len(self.space), 2))

    def _bottom_of(self, name: int | str) -> Network:
        plan, key = self.plan, derive(self.plan.seed, "bottom", name)
        layer = bottom_layer(
            self.space, self._n_cells, plan.n_clusterings, plan.bottom_fraction, key
        )
        return Network.starting_at(layer)

    @cached_property
    def _bottom(self) -> Network:
        with self.progress.stage("bottom_layer", 0.2):
            return self._bottom_of("shared")

    def _trunk(self, last: int) -> Network:
        """The low layers of many rows cost most and differ least with delta, so they are shared."""
        if self.space.is_exact:
            return self._bottom
        delta = (self.plan.delta_min + self.plan.delta_max) / 2
        sizes = layer_sizes(self._n_cells, delta, last) if self._n_cells * delta >= last else []
        if len(sizes) not in self._trunks:
            bottom = self._bottom
            with self.progress.stage("shared_layers", 0.5, len(sizes)):
                self._trunks[len(sizes)] = self.climb(bottom, sizes, "shared")
        return self._trunks[len(sizes)]

    def _climb(
        self,
        network: Network,
        delta: float,
        top: int,
        model: int,
        on_layer: Callable[[Network], None] = _ignore,
    ) -> Network:
        sizes = layer_sizes(network.top.n_cells, delta, top, self.plan.ends_on_top)
        return self.climb(network, sizes, model, on_layer)

    def _n_layers(self, n_cells: int, deltas: Floats, top: int) -> int:
        return sum(len(layer_sizes(n_cells, delta, top)) for delta in deltas)
