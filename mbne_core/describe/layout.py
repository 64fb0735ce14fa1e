"""A map of the points, drawn from their neighbours and never from their labels."""

import numpy as np

from mbne_core.geometry.partition.propagation import propagate
from mbne_core.geometry.space import Space
from mbne_core.numerics.arrays import Floats
from mbne_core.numerics.randomness import generator


def draw_map(space: Space, seed: int) -> Floats:
    """Returns (n_points, 2) float32 within [-1, 1]. Only nearness has a meaning, not the axes."""
    start = generator(seed, "map").standard_normal((len(space), 2))
    places = propagate(start, np.arange(len(space)), space.graph, 30)
    places -= places.mean(axis=0)
    return np.asarray(places / (np.abs(places).max() or 1), np.float32)
