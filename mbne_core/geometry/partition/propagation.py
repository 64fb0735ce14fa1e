"""Carries what the landmarks have learnt back to every point, over the neighbour graph."""

from collections.abc import Callable
from functools import partial

import numpy as np

from mbne_core.geometry.neighbours.sparse import Rows, rows_of
from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Floats, Ints, Sparse
from mbne_core.numerics.jit import kernel
from mbne_core.numerics.simd import LANES, load, splat, store

N_STEPS = 4
LONG_WALK = 12
"""A landmark is one noisy vote; in this many steps a point hears hundreds of them."""
MOST_ROUNDS = 12
SETTLED = 0.01
"""The rounds end once a smaller share of the nodes than this changes its label."""


def propagate(values: Floats, landmarks: Ints, graph: Sparse, n_steps: int = N_STEPS) -> Floats:
    """Each point takes its landmark's values, and then in each step its neighbours' mean."""
    width, edges = values.shape[1], rows_of(graph)
    # The added last row is what -1 picks: a point with no nearest landmark starts from nothing.
    current = np.pad(values.astype(np.float32, order="C"), ((0, 1), (0, -width % LANES)))[landmarks]
    after = np.empty_like(current)
    for _ in range(n_steps):
        threads.in_blocks(partial(_average, edges, current, after), len(current), 4096)
        current, after = after, current
    return np.ascontiguousarray(current[:, :width])


def propagate_labels(
    labels: Ints, landmarks: Ints, graph: Sparse, n_steps: int = N_STEPS
) -> Floats:
    """(n_points, n_clusters): how much of each point's neighbourhood bears each label."""
    return propagate(np.eye(labels.max() + 1, dtype=np.float32)[labels], landmarks, graph, n_steps)


def propagate_in_rounds(
    votes: Floats,
    labels: Ints,
    landmarks: Ints,
    graph: Sparse,
    cost: Callable[[Ints], float],
) -> Ints:
    """A label for each node, from the `votes` of a long walk, which this overwrites.

    Where many edges are chance, as in text and social networks, a short walk hears too few votes,
    and a long one fades into the largest clusters. Short walks with a decision after each make the
    faint pattern stronger. They can also swell a small cluster beside a large one, so `cost` picks
    among them and the labels of a short walk.
    """
    nearby = propagate_labels(labels, landmarks, graph).argmax(axis=1)
    rounds = [_standing_out(votes)]
    for _ in range(MOST_ROUNDS):
        rounds.append(_standing_out(propagate_labels(rounds[-1], np.arange(len(votes)), graph)))
        if np.mean(rounds[-1] != rounds[-2]) < SETTLED:
            break
    return min([nearby, *rounds], key=cost)


def _standing_out(votes: Floats) -> Ints:
    """For each node, the cluster whose vote is the most standard deviations above its mean."""
    votes -= votes.mean(axis=0, dtype=float)
    votes /= np.sqrt(np.einsum("ij,ij->j", votes, votes, dtype=float)).clip(1e-9)
    return np.asarray(votes.argmax(axis=1))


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
