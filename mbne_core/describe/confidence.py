"""How sure each point's label is, on one scale for all jobs and all numbers of clusters.

A label can be wrong in two ways: the point may belong to the next cluster, or its cluster may be
no real group. Each has a small logistic model, and the confidence is the product of the two.
`python -m benchmarks.quality.fit_confidence` fits their weights.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from mbne_core.geometry.partition.propagation import propagate_labels
from mbne_core.geometry.separation import margins
from mbne_core.geometry.space import Space
from mbne_core.numerics.arrays import Floats, Ints

N_STEPS = 8
N_WALKED = 64
"""Clusters past this many share a tally in the walk, which bounds its time and memory."""

Signals = dict[str, Floats | float]


@dataclass(frozen=True)
class Model:
    """Weights, by the name of their signal."""

    of_point: dict[str, float]
    of_cluster: dict[str, float]

    def apply(self, signals: Signals) -> Floats:
        belongs, is_real = (
            expit(sum(weight * signals[name] for name, weight in weights.items()))
            for weights in (self.of_point, self.of_cluster)
        )
        return np.asarray(belongs * is_real, np.float32)


ALONE = Model(
    {"base": -0.64, "walk": 1.85, "margin": 0.6},
    {"base": -1.36, "cluster_margin": 0.25, "job_margin": 1.44, "isolation": 3.61},
)
WITH_RIVALS = Model(
    {"base": 2.15, "walk_lead": 2.23, "agreement": 3.67},
    {"base": -1.46, "cluster_lead": 0.54, "score": 9.1},
)


def confidence(
    space: Space, labels: Ints, rivals: Ints | None = None, score: float | None = None
) -> Floats:
    """(n_points,) float32 in [0, 1], for any partition of the points.

    rivals: (n_rivals, n_points) other good partitions into as many clusters. With them, `score`
    is the adjusted Rand index that the search expects of this one.
    """
    if not labels.any():
        return np.ones(len(labels), np.float32)
    signals = measure(space, labels, rivals, score)
    return (WITH_RIVALS if "agreement" in signals else ALONE).apply(signals)


def measure(space: Space, labels: Ints, rivals: Ints | None, score: float | None) -> Signals:
    """Each signal is one number, or one for each point. Higher is surer."""
    labels = labels.astype(np.intp)
    sizes = np.bincount(labels)

    def by_cluster(values: Floats) -> Floats:
        return (np.bincount(labels, values) / sizes)[labels]

    walk, margin = _walk(space, labels), np.arcsinh(margins(space, labels))
    # Rings have no margin, but no walk leaves them. The share of walks that cross a cut through a
    # plain surface falls with the root of the points, so it must be less than that.
    isolation = np.exp(-by_cluster(1 - walk) * np.sqrt(len(labels)))
    # Nor does it count against a point of such a cluster that another centre is nearer.
    margin = margin - isolation * np.minimum(margin, 0)
    signals: Signals = {
        "base": 1.0,
        "walk": walk,
        "margin": margin,
        "cluster_margin": by_cluster(margin),
        "job_margin": float(margin.mean()),
        "isolation": isolation,
    }
    if rivals is None or score is None or not len(rivals):
        return signals
    agreement = np.mean([_overlap(labels, rival) for rival in rivals], axis=0)
    # The score says how sure the whole job is, so the others only tell its points apart.
    return signals | {
        "walk_lead": walk - walk.mean(),
        "agreement": agreement - agreement.mean(),
        "cluster_lead": by_cluster(margin) - margin.mean(),
        "score": score,
    }


def _walk(space: Space, labels: Ints) -> Floats:
    """The chance that a random walk over the neighbours ends in the point's own cluster.

    0 is as often as the cluster's size would have it. A point without neighbours gets 0.
    """
    points, tallies = np.arange(len(labels)), labels % N_WALKED
    stays = propagate_labels(tallies, points, space.graph, N_STEPS)[points, tallies]
    chance = (np.bincount(tallies) / len(labels))[tallies]
    return np.where(np.diff(space.graph.indptr), ((stays - chance) / (1 - chance)).clip(-1, 1), 0)


def _overlap(labels: Ints, rival: Ints) -> Floats:
    """For each point, the Jaccard index of its cluster and its cluster in the rival."""
    pairs = labels * (int(rival.max()) + 1) + rival
    both = np.bincount(pairs)[pairs]
    return np.asarray(both / (np.bincount(labels)[labels] + np.bincount(rival)[rival] - both))
