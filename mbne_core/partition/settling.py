"""Polling on a graph in which many edges are chance, as in text and social networks.

There a short walk hears too few votes, and a long one fades into the largest clusters and leaves
only a faint pattern. Short walks with a decision after each make that pattern stronger.
"""

from collections.abc import Callable

import numpy as np

from mbne_core.arrays import Floats, Ints, Sparse
from mbne_core.partition.spreading import poll

MOST_ROUNDS = 12
SETTLED = 0.01
"""The rounds end once a smaller share of the nodes than this changes its label."""


def settle(votes: Floats, nearby: Ints, graph: Sparse, cost: Callable[[Ints], float]) -> Ints:
    """A label for each node, from the `votes` of a long walk, which this overwrites.

    The rounds can swell a small cluster beside a large one, so `cost` picks among them and
    `nearby`, the labels of a short walk.
    """
    rounds = [_standing_out(votes)]
    for _ in range(MOST_ROUNDS):
        rounds.append(_standing_out(poll(rounds[-1], np.arange(len(votes)), graph)))
        if np.mean(rounds[-1] != rounds[-2]) < SETTLED:
            break
    return min([nearby, *rounds], key=cost)


def _standing_out(votes: Floats) -> Ints:
    """For each node, the cluster whose vote is the most standard deviations above its mean."""
    votes -= votes.mean(axis=0, dtype=float)
    votes /= np.sqrt(np.einsum("ij,ij->j", votes, votes, dtype=float)).clip(1e-9)
    return np.asarray(votes.argmax(axis=1))
