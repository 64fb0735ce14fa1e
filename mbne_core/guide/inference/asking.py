"""The landmarks whose names would teach the most."""

import numpy as np

from mbne_core.guide.inference.beliefs import Beliefs
from mbne_core.guide.inference.scene import Scene
from mbne_core.guide.inference.voters import BROAD, Voters
from mbne_core.numerics.arrays import Array, Ints

SCORE_SCALE = 0.08
"""Before any example, a candidate that scores this much less has a log weight of 1 less."""
BY_DEGREE = 0.3
"""A landmark is preferred by this power of its degree: a hub's name reaches more rows."""
SETTLED = 0.7
"""The share of a cluster's doubt that one answer inside it is taken to remove."""


def choose(scene: Scene, beliefs: Beliefs | None, is_open: Array, limit: int) -> Ints:
    """Each is in doubt itself, and shares its clusters with the most doubt. The best comes first.

    beliefs: None before any example. is_open: (n_landmarks,) bool, those that may be asked for.
    """
    if beliefs:
        voters = beliefs.voters
        doubt = 1 - beliefs.chances.max(axis=1) * (1 - beliefs.is_unnamed)
        reach = beliefs.regression.view.graph.sum(axis=1) ** BY_DEGREE
    else:
        voters, doubt = Voters.of(scene, scene.scores / SCORE_SCALE), np.ones(scene.n_landmarks)
        reach = np.ones(scene.n_landmarks)
    is_open, chosen = is_open.copy(), []
    for _ in range(min(limit, is_open.sum())):
        shared = voters.mean(voters.totals(doubt), BROAD)
        chosen.append(best := np.argmax(np.where(is_open, doubt * shared * reach, -1)))
        together = voters.mean(voters.members[[best]].toarray()[0], BROAD)
        doubt = doubt * (1 - SETTLED * together)
        is_open[best] = False
    return np.array(chosen, int)
