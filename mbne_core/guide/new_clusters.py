"""Clusters for the landmarks that fit no named group."""

import numpy as np

from mbne_core.guide.beliefs import Beliefs
from mbne_core.guide.scene import Scene
from mbne_core.numerics.arrays import Array, Ints
from mbne_core.search.consensus import consensus


def label_landmarks(scene: Scene, beliefs: Beliefs, may_be_new: Array) -> Ints:
    """(n_landmarks,): a name's code, or for a new cluster a number above all those."""
    labels, n_names = beliefs.chances.argmax(axis=1), beliefs.chances.shape[1]
    if (is_new := may_be_new & (beliefs.is_new > 0.5)).any():
        voters = np.ascontiguousarray(scene.labels[beliefs.voters][:, is_new])
        start = np.unique(voters[0], return_inverse=True)[1]
        labels[is_new] = n_names + consensus(start, voters, beliefs.weights)[0]
    return np.asarray(labels)
