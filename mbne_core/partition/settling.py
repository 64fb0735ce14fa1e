"""Polling on a graph in which many edges are chance, as in text and social networks.

There a short walk hears too few votes, and a long one fades into the largest clusters and leaves
only a faint pattern. Short walks with a decision after each make that pattern stronger.
"""

from collections.abc import Callable

import numpy as np

from mbne_core.arrays import Floats, Ints, Sparse
from mbne_core.partition.spreading import LONG_WALK, poll

MOST_ROUNDS = 12
SETTLED = 0.01
"""The rounds end once a smaller share of the nodes than this changes its label."""


def settle(labels: Ints, stand_ins: Ints, graph: Sparse, cost: Callable[[Ints], float]) -> Ints:
    """A label for each node, from those of its stand-in and of the stand-ins around it.

    The rounds can swell a small cluster beside a large one, so `cost` picks among them and a plain
    short poll.
    """
    plain = poll(labels, stand_ins, graph).argmax(axis=1)
    rounds = [_standing_out(poll(labels, stand_ins, graph, LONG_WALK))]
    for _ in range(MOST_ROUNDS):
        rounds.append(_standing_out(poll(rounds[-1], np.arange(len(stand_ins)), graph)))
        if np.mean(rounds[-1] != rounds[-2]) < SETTLED:
            break
    return min([plain, *rounds], key=cost)


def _standing_out(votes: Floats) -> Ints:
    """For each node, the cluster whose vote is the most standard deviations above its mean."""
    votes -= votes.mean(axis=0, dtype=float)
    votes /= np.sqrt(np.einsum("ij,ij->j", votes, votes, dtype=float)).clip(1e-9)
    return np.asarray(votes.argmax(axis=1))
