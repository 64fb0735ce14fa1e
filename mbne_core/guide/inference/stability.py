"""The adjusted Rand index to expect with a run on nine tenths of the rows, their examples, and
another seed. As for a job without examples, it is told from signals and not measured."""

import numpy as np
from scipy.special import expit

from mbne_core.geometry.partition.labels import rand_index
from mbne_core.guide.inference.beliefs import Beliefs
from mbne_core.guide.inference.networks import Signals
from mbne_core.guide.inference.new_clusters import draw_partitions
from mbne_core.numerics.arrays import Array, Ints

N_DRAWS = 8


def expect_stability(beliefs: Beliefs, labels: Ints, may_be_new: Array) -> float:
    """labels: from `label_landmarks`."""
    signals = stability_signals(beliefs, labels, may_be_new)
    return float(expit(beliefs.networks["stability"](signals)))


def stability_signals(beliefs: Beliefs, labels: Ints, may_be_new: Array) -> Signals:
    scene, drawn = beliefs.scene, draw_partitions(beliefs, may_be_new, N_DRAWS)
    voters = scene.labels[beliefs.voters.places[:N_DRAWS]]
    return beliefs.left_out.context(beliefs.named) | {
        "with_draws": float(np.mean([rand_index(labels, each) for each in drawn])),
        "with_voters": float(np.mean([rand_index(labels, each) for each in voters])),
        "with_start": rand_index(labels, scene.labels[0]),
        "in_new_clusters": float(np.mean(labels >= beliefs.named.n_names)),
        "best_score": float(scene.scores.max()),
        "n_landmarks": float(np.log(scene.n_landmarks)),
    }
