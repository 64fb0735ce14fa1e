"""The result's embedding. As in MBN-SO, the best networks make it; the chooser weighs them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mbne_core.geometry.partition.propagation import propagate
from mbne_core.mbn.embedding import embed
from mbne_core.mbn.plan import ModelReport
from mbne_core.mbn.weighing import heaviest, rescale
from mbne_core.numerics.arrays import Floats
from mbne_core.numerics.randomness import derive
from mbne_core.search.climbing import Searched
from mbne_core.search.spaces import Assignment

MOST_COMPONENTS = 150
"""The embedding has one for each cluster, but no more than this unless the number was given."""


@dataclass(frozen=True)
class Selection:
    models: list[ModelReport]
    embedding: Floats
    plan: dict[str, Any]


def select_networks(
    searched: Searched, assignment: Assignment, n_clusters: int, is_given: bool
) -> Selection:
    ensemble = [layers for group in searched.ensemble for layers in group.networks]
    networks = [layers.network_for(n_clusters) for layers in ensemble]
    weights = rescale(_scores_of_networks(searched, n_clusters))
    selected = heaviest(weights, searched.plan.n_selected)
    models = [
        ModelReport(layers.delta, network.n_layers, float(weight), place in selected)
        for place, (layers, network, weight) in enumerate(
            zip(ensemble, networks, weights, strict=True)
        )
    ]
    n_components = n_clusters if is_given else min(n_clusters, MOST_COMPONENTS)
    key = derive(searched.plan.seed, "final")
    embedding = embed([networks[place] for place in selected], n_components, key, 2)
    embedding = propagate(embedding, assignment.nearest, assignment.space.graph, 2)
    shared = searched.ensemble[0].shared
    plan = {
        "top_centroids": networks[weights.argmax()].top.n_centroids,
        "n_shared_layers": shared.n_layers if shared else 1,
    }
    return Selection(sorted(models, key=lambda model: model.delta), embedding, plan)


def _scores_of_networks(searched: Searched, n_clusters: int) -> Floats:
    """Of their cuts at the nearest number of clusters that any of them reached."""
    pool, scores = searched.pool, []
    is_cut = pool.sources == searched.ensemble[0].source
    if is_cut.any():
        numbers = pool.n_clusters[is_cut]
        is_cut &= pool.n_clusters == numbers[np.abs(numbers - n_clusters).argmin()]
    for group in searched.ensemble:
        of_view = searched.scores.overall[is_cut & (pool.views == group.view.name)].tolist()
        # Where one fell short of its number, the cuts cannot be told apart.
        if len(of_view) != len(group.networks):
            of_view = [min(of_view, default=0)] * len(group.networks)
        scores += of_view
    return np.array(scores)
