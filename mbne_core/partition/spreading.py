"""Carries what the landmarks have learnt back to every point, over the neighbour graph."""

from functools import partial

import numpy as np

from mbne_core.arrays import Floats, Ints, Sparse
from mbne_core.compute import threads
from mbne_core.compute.jit import kernel
from mbne_core.compute.simd import LANES, load, splat, store
from mbne_core.neighbours.sparse import Rows, rows_of

N_STEPS = 4
LONG_WALK = 12
"""A stand-in is one noisy vote; this many steps let a point hear from hundreds of them."""


def spread(values: Floats, stand_ins: Ints, graph: Sparse, n_steps: int = N_STEPS) -> Floats:
    """Each point takes its stand-in's values, and then again and again its neighbours' mean."""
    width, edges = values.shape[1], rows_of(graph)
    # The added last row is what -1 picks: a point with no stand-in starts from nothing.
    current = np.pad(values.astype(np.float32, order="C"), ((0, 1), (0, -width % LANES)))[stand_ins]
    after = np.empty_like(current)
    for _ in range(n_steps):
        threads.in_blocks(partial(_average, edges, current, after), len(current), 4096)
        current, after = after, current
    return np.ascontiguousarray(current[:, :width])


def poll(labels: Ints, stand_ins: Ints, graph: Sparse, n_steps: int = N_STEPS) -> Floats:
    """(n_points, n_clusters): how much of each point's neighbourhood bears each label."""
    return spread(np.eye(labels.max() + 1, dtype=np.float32)[labels], stand_ins, graph, n_steps)


def smooth(labels: Ints, graph: Sparse) -> Ints:
    """Each node takes the label that is most common around it."""
    return np.asarray(poll(labels, np.arange(len(labels)), graph, 2).argmax(axis=1))


@kernel
def _average(edges: Rows, values: Floats, out: Floats, start: int, stop: int) -> None:
    """A point keeps a quarter of its own values, or a star would swap centre and tips."""
    width = values.shape[1]
    for row in range(start, stop):
        first, last = edges.starts[row], edges.starts[row + 1]
        weight = edges.values[first:last].sum()
        own = np.float32(weight / 3 if weight > 0 else 1)
        for column in range(0, width, LANES):
            total = splat(own) * load(values, row * width + column)
            for edge in range(first, last):
                at = np.uint64(edge)
                total += splat(edges.values[at]) * load(values, edges.columns[at] * width + column)
            store(out, row * width + column, total * splat(np.float32(1 / (weight + own))))
