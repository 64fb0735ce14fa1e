"""What the named landmarks say of all the others."""

from dataclasses import dataclass

import numpy as np

from mbne_core.guide.scene import Scene
from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.search.voting import softmax

PRIOR = 0.5
N_VOTERS = 50


@dataclass(frozen=True)
class Beliefs:
    chances: Floats
    """(n_landmarks, n_names): the chance of each name, if a landmark has one at all."""
    is_new: Floats
    """(n_landmarks,): the chance that it belongs to a group without a name."""
    left_out: Floats
    """(n_marks, n_names): `chances` at each named landmark, had it not been named."""
    voters: Ints
    """The candidates that fit best, first."""
    weights: Floats
    """Theirs."""


def infer(scene: Scene, marks: Ints, codes: Ints) -> Beliefs:
    """marks: the named landmarks, which may repeat. codes: their names, from 0 without gaps."""
    n_names, width = int(codes.max()) + 1, int(scene.labels.max()) + 1
    log_weights = scene.scores / 0.08
    for place, labels in enumerate(scene.labels[:, marks].astype(int)):
        table = np.bincount(labels * n_names + codes, minlength=width * n_names)
        table = table.reshape(width, n_names)
        own = (table[labels, codes] - 1 + PRIOR / n_names) / (table.sum(1)[labels] - 1 + PRIOR)
        log_weights[place] += np.log(own).sum() / 2
    voters = np.argsort(-log_weights, kind="stable")[:N_VOTERS]
    weights = softmax(log_weights[voters], 1)
    chances, is_new = np.zeros((scene.labels.shape[1], n_names)), np.zeros(scene.labels.shape[1])
    for labels, weight in zip(scene.labels[voters].astype(int), weights, strict=True):
        table = np.bincount(labels[marks] * n_names + codes, minlength=width * n_names)
        table = table.reshape(width, n_names)
        chances += weight * ((table + PRIOR / n_names) / (table.sum(1)[:, None] + PRIOR))[labels]
        is_new += weight * (table.sum(1) == 0)[labels]
    return Beliefs(chances, is_new, chances[marks], voters, weights)
