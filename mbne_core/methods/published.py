"""The paper's methods. They differ only in their `Plan`."""

from dataclasses import replace

import numpy as np

from mbne_core.arrays import Floats, Ints
from mbne_core.compute import threads
from mbne_core.compute.randomness import derive, generator
from mbne_core.methods.solution import Solution, to_all_points
from mbne_core.neighbours.graphs import pool
from mbne_core.network.embedding import embed
from mbne_core.network.ensemble import Ensemble, Grower
from mbne_core.partition.cutting import cut_as_planned
from mbne_core.partition.quality import modularity
from mbne_core.plan import Plan
from mbne_core.selection.weighing import heaviest, weigh

GRAPH_SCALES = (40, 30, 20, 10)
MOST_COMMUNITIES = 50


def solve(grower: Grower, n_clusters: int) -> Solution:
    ensemble = grower.grow(draw_deltas(grower.plan), grower.plan.top_for(n_clusters))
    return conclude(ensemble, grower, n_clusters, [n_clusters])


def search_by_modularity(grower: Grower) -> Solution:
    """For a graph: try each of the paper's scales and 2 to 50 communities, and keep the best."""
    plan, space = grower.plan, grower.space
    counts = list(range(min(2, len(space)), min(MOST_COMMUNITIES, len(space)) + 1))
    ensemble, best, most = None, None, -np.inf
    for scale in GRAPH_SCALES:
        top = plan.top_for(min(scale, max(len(space) // 4, 1)))
        ensemble = grower.deepen(ensemble, top) if ensemble else grower.grow(draw_deltas(plan), top)
        solution = conclude(ensemble, grower, min(scale, len(space)), counts)
        if (score := modularity(space.graph, solution.labels)) > most:
            reason = f"The best modularity of {counts[0]} to {counts[-1]} communities."
            decisions = {"top_centroids": top, "n_clusters_reason": reason}
            best, most = replace(solution, decisions=decisions), score
    assert best is not None
    return best


def draw_deltas(plan: Plan) -> Floats:
    """Uniform over the range, one from each of equal slices: no run misses the deep models."""
    places = np.arange(plan.n_models) + generator(plan.seed, "deltas").random(plan.n_models)
    return plan.delta_min + (plan.delta_max - plan.delta_min) * places / plan.n_models


def conclude(ensemble: Ensemble, grower: Grower, n_components: int, counts: list[int]) -> Solution:
    """Weigh, select, embed and cut. Of several `counts`, the best by modularity is taken."""
    plan, space, key = grower.plan, grower.space, derive(grower.plan.seed, "final")
    with grower.progress.stage("selection", 0.9):
        weights = weigh(ensemble.models, n_components, plan, space.is_exact)
        selected = heaviest(weights, plan.n_selected)
    with grower.progress.stage("partition", 0.95):
        embedding = embed([ensemble.models[model] for model in selected], n_components, key)

        def cut_into(count: int) -> Ints:
            return cut_as_planned(embedding, min(count, len(embedding)), plan, key, space.is_exact)

        labels, *others = threads.each(cut_into, counts)
        if others:
            graph = pool(space.graph, ensemble.trunk.stand_ins, len(embedding))
            labels = max([labels, *others], key=lambda labels: modularity(graph, labels))
        labels, embedding = to_all_points(labels, embedding, ensemble, space)
    return Solution(labels, embedding, ensemble, weights, selected)
