"""Tells data with clusters from data without, by cutting noise of the same shape the same way."""

import numpy as np

from mbne_core.geometry.neighbours import dense
from mbne_core.geometry.neighbours.graphs import neighbour_graph
from mbne_core.geometry.partition.refining import merge_order, move_nodes
from mbne_core.geometry.space import Space
from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Floats
from mbne_core.numerics.kmeans import kmeans
from mbne_core.numerics.randomness import Key, derive, generator

SAMPLE = 1500
CLEARLY_BETTER = 0.7
WARNING = (
    "No clear cluster structure was found: the data splits hardly better than random noise of the "
    "same shape. The clusters divide a continuum, and another seed may divide it differently."
)


def looks_like_noise(space: Space, seed: int) -> bool:
    """For dense points: whether no cut, into any number of parts, clearly beats those of noise."""
    if space.leading is None or len(space) < 50:
        return False
    key = derive(seed, "structure")
    random = generator(key)
    sample = space.points[random.permutation(len(space))[:SAMPLE]]
    sample = sample if sample.shape[1] <= 100 else sample[:, np.argsort(-sample.var(axis=0))[:100]]
    spreads = np.sqrt(np.linalg.eigvalsh(np.atleast_2d(np.cov(sample.T))).clip(0))
    gaussian = random.standard_normal(sample.shape) * spreads
    uniform = random.uniform(-(3**0.5), 3**0.5, sample.shape) * spreads
    own, *noise = threads.each(lambda points: _cuts(points, key), [sample, gaussian, uniform])
    shortest = min(len(cuts) for cuts in (own, *noise))
    reference = np.minimum(*(cuts[:shortest] for cuts in noise))
    return bool((own[:shortest] > CLEARLY_BETTER * reference).all())


def _cuts(points: Floats, key: Key) -> Floats:
    """The mean share of a cluster's weight that leaves it, for 2, 3, … clusters."""
    points = np.ascontiguousarray(points, np.float32)
    neighbours = dense.search(points, dense.one_list(points), points, 17)
    graph = neighbour_graph(neighbours.rows, 16, 0.9)
    pieces = move_nodes(graph, kmeans(points, min(40, len(points) // 12), key), "cut")
    _, gains = merge_order(graph, pieces, "cut")
    cuts = np.cumsum((gains + 1)[::-1])
    # Tiny cuts are mostly luck, in noise too.
    return np.asarray(cuts / np.arange(2, len(cuts) + 2) + 0.015)
