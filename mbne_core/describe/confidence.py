"""How sure each point's label is, on one scale for all jobs and all numbers of clusters.

A label can be wrong in two ways: the point may belong to the next cluster, or its cluster may be
no real group. Each has a small logistic model, and the confidence is the product of the two. Their
weights are in the chooser's file, as `<kind>_point` and `<kind>_cluster`.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from mbne_core.geometry.partition.propagation import propagate_labels
from mbne_core.geometry.partition.quality import volumes_of
from mbne_core.geometry.separation import margins
from mbne_core.geometry.space import Space
from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.search import chooser
from mbne_core.search.chooser import Weights

N_STEPS = 8
WELL_INSIDE = 1.2
N_WALKED = 64
"""Clusters past this many share a tally in the walk, which bounds its time and memory."""


@dataclass(frozen=True)
class Signals:
    kind: str
    """Which pair of models judges them: `graph`, `rivals`, or else `alone`."""
    values: dict[str, Floats | float]
    """Each is one number, or one for each point. Higher is surer."""

    def confidence(self, models: dict[str, Weights]) -> Floats:
        belongs, is_real = (
            expit(sum(weight * self.values[name] for name, weight in weights.items()))
            for weights in (models[f"{self.kind}_point"], models[f"{self.kind}_cluster"])
        )
        return np.asarray(belongs * is_real, np.float32)


def confidence(
    space: Space,
    labels: Ints,
    rivals: Ints | None = None,
    score: float | None = None,
    has_structure: bool = True,
) -> Floats:
    """(n_points,) float32 in [0, 1], for any partition of the points.

    rivals: (n_rivals, n_points) other good partitions into as many clusters. With them, `score`
    is the level's own, and `has_structure` is false if the search warned that it found none.
    """
    if not labels.any():
        return np.ones(len(labels), np.float32)
    return measure(space, labels, rivals, score, has_structure).confidence(
        chooser.fitted().confidence
    )


def measure(
    space: Space, labels: Ints, rivals: Ints | None, score: float | None, has_structure: bool
) -> Signals:
    labels = labels.astype(np.intp)
    sizes, walk = np.bincount(labels), _walk(space, labels)

    def by_cluster(values: Floats) -> Floats:
        return (np.bincount(labels, values) / sizes)[labels]

    if space.is_graph:
        inside, volumes = volumes_of(space.graph, labels)
        chance = volumes / max(volumes.sum(), 1e-300)
        kept = (inside / volumes.clip(1e-300) - chance) / (1 - chance).clip(1e-9)
        of_graph = {"walk_lead": walk - by_cluster(walk), "edges_kept": kept.clip(0)[labels]}
        return Signals("graph", {"base": 1.0, "walk": walk, **of_graph})
    margin = np.arcsinh(margins(space, labels))
    # Rings have no margin, but no walk leaves them. The share of walks that cross a cut through a
    # plain surface falls with the root of the points, so it must be less than that.
    isolation = np.exp(-by_cluster(1 - walk) * np.sqrt(len(labels)))
    # A point of such a cluster lies well inside it, even if another centre is nearer.
    margin = margin + isolation * walk.clip(0) * (WELL_INSIDE - margin).clip(0)
    values: dict[str, Floats | float] = {
        "base": 1.0,
        "walk": walk,
        "margin": margin,
        "cluster_margin": by_cluster(margin),
        "job_margin": float(margin.mean()),
        "isolation": isolation,
    }
    if rivals is None or score is None or not len(rivals):
        return Signals("alone", values)
    agreement = np.mean([_overlap(labels, rival) for rival in rivals], axis=0)
    # The score says how sure the whole job is, so the others only tell its points apart.
    values |= {
        "walk_lead": walk - walk.mean(),
        "agreement": agreement - agreement.mean(),
        "cluster_lead": by_cluster(margin) - margin.mean(),
        "score": score,
        "structure": float(has_structure),
    }
    return Signals("rivals", values)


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
