"""The ensemble: networks that differ in delta, and so in depth, over one shared trunk."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from mbne_core.geometry.space import Space
from mbne_core.mbn.layers.bottom import bottom_layer
from mbne_core.mbn.network import Network, fit_layers, layer_sizes
from mbne_core.mbn.plan import Plan
from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.numerics.progress import Progress
from mbne_core.numerics.randomness import derive

MIN_LANDMARKS = 3000
SHARED_CENTROIDS = 500
"""The trunk ends above this many centroids, and above 16 times those of the top layer.

Deep models earn their place in the layers where a cluster still has a few dozen centroids.
"""


def _ignore(*_: object) -> None:
    pass


@dataclass(frozen=True)
class Ensemble:
    shared: Network
    """The shared layers. Its rows are the points of the space."""
    deltas: Floats
    models: list[Network]
    """Their rows are the trunk's landmarks."""


@dataclass(frozen=True)
class Solution:
    labels: Ints
    """(n_points,), using every value from 0 to its maximum."""
    embedding: Floats
    """(n_points, n_components)."""
    ensemble: Ensemble
    weights: Floats
    selected: Ints
    """The models that the embedding is made of."""
    decisions: dict[str, Any] = field(default_factory=dict)
    """What the method adds to the result's `plan`."""
    warnings: list[str] = field(default_factory=list)


@dataclass
class EnsembleBuilder:
    """Grows ensembles over one space. Several may be grown, and they share the costly layers."""

    space: Space
    plan: Plan
    progress: Progress
    _shared: dict[int, Network] = field(default_factory=dict)

    def grow(self, deltas: Floats, top: int) -> Ensemble:
        """One base model for each delta, climbing until `top` centroids are left."""
        if self.plan.shares_bottom:
            return self.deepen(self.branch(deltas, top), top)
        with self.progress.stage(
            "upper_layers", 0.8, self._n_layers(self._n_centroids, deltas, top)
        ):
            models = [
                self._fit_model(self._bottom_of(model), delta, top, model)
                for model, delta in enumerate(deltas)
            ]
        points = np.arange(len(self.space), dtype=np.int32)
        return Ensemble(Network(models[0].top, 0, points, points), deltas, models)

    def branch(self, deltas: Floats, top: int) -> Ensemble:
        """An ensemble whose models all still stand on the end of the trunk."""
        shared = self._shared_layers(max(SHARED_CENTROIDS, 16 * top))
        start = Network.starting_at(shared.top, shared.n_layers)
        return Ensemble(shared, deltas, [start] * len(deltas))

    def deepen(
        self, ensemble: Ensemble, top: int, on_layer: Callable[[int, Network], None] = _ignore
    ) -> Ensemble:
        """Let every model climb on from where it is. `on_layer` hears of each layer, and whose."""
        deltas, models = ensemble.deltas, ensemble.models

        def grow(model: int) -> Network:
            return self._fit_model(
                models[model], deltas[model], top, model, partial(on_layer, model)
            )

        deepest_first = np.argsort(-deltas).tolist()
        n_layers = self._n_layers(models[0].top.n_centroids, deltas, top)
        with self.progress.stage("upper_layers", 0.8, n_layers):
            grown = dict(zip(deepest_first, threads.each(grow, deepest_first), strict=True))
        return replace(ensemble, models=[grown[model] for model in range(len(models))])

    def fit_layers(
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
        return fit_layers(network, sizes, self.plan.upper_fraction, min_landmarks, key, report)

    @property
    def _n_centroids(self) -> int:
        return max(len(self.space) // 2, min(len(self.space), 2))

    def _bottom_of(self, name: int | str) -> Network:
        plan, key = self.plan, derive(self.plan.seed, "bottom", name)
        layer = bottom_layer(
            self.space, self._n_centroids, plan.n_clusterings, plan.bottom_fraction, key
        )
        return Network.starting_at(layer)

    @cached_property
    def _bottom(self) -> Network:
        with self.progress.stage("bottom_layer", 0.2):
            return self._bottom_of("shared")

    def _shared_layers(self, last: int) -> Network:
        """The low layers of many rows cost most and differ least with delta, so they are shared."""
        if self.space.is_exact:
            return self._bottom
        delta = (self.plan.delta_min + self.plan.delta_max) / 2
        sizes = (
            layer_sizes(self._n_centroids, delta, last) if self._n_centroids * delta >= last else []
        )
        if len(sizes) not in self._shared:
            bottom = self._bottom
            with self.progress.stage("shared_layers", 0.5, len(sizes)):
                self._shared[len(sizes)] = self.fit_layers(bottom, sizes, "shared")
        return self._shared[len(sizes)]

    def _fit_model(
        self,
        network: Network,
        delta: float,
        top: int,
        model: int,
        on_layer: Callable[[Network], None] = _ignore,
    ) -> Network:
        sizes = layer_sizes(network.top.n_centroids, delta, top, self.plan.ends_on_top)
        return self.fit_layers(network, sizes, model, on_layer)

    def _n_layers(self, n_centroids: int, deltas: Floats, top: int) -> int:
        return sum(len(layer_sizes(n_centroids, delta, top)) for delta in deltas)
