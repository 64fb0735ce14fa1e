"""The paper's methods. They differ only in their `Plan`."""

from dataclasses import replace

import numpy as np

from mbne_core.geometry.neighbours.graphs import pool
from mbne_core.geometry.partition.quality import modularity
from mbne_core.mbn.embedding import cut_as_planned, embed
from mbne_core.mbn.ensemble import Ensemble, EnsembleBuilder, Solution
from mbne_core.mbn.plan import Plan
from mbne_core.mbn.weighing import heaviest, weigh
from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.numerics.randomness import derive, generator

GRAPH_SCALES = (40, 30, 20, 10)
MOST_COMMUNITIES = 50


def solve(builder: EnsembleBuilder, n_clusters: int) -> Solution:
    ensemble = builder.grow(draw_deltas(builder.plan), builder.plan.top_for(n_clusters))
    return conclude(ensemble, builder, n_clusters, [n_clusters])


def search_by_modularity(builder: EnsembleBuilder, fewest: int, most: int) -> Solution:
    """For a graph: try each of the paper's scales and 2 to 50 communities, and keep the best."""
    plan, space = builder.plan, builder.space
    most = min(most, max(MOST_COMMUNITIES, fewest), len(space))
    counts = list(range(min(fewest, most), most + 1))
    ensemble, best, highest = None, None, -np.inf
    for scale in GRAPH_SCALES:
        top = plan.top_for(min(scale, max(len(space) // 4, 1)))
        ensemble = (
            builder.deepen(ensemble, top) if ensemble else builder.grow(draw_deltas(plan), top)
        )
        solution = conclude(ensemble, builder, min(scale, len(space)), counts)
        if (score := modularity(space.graph, solution.labels)) > highest:
            reason = f"The best modularity of {counts[0]} to {counts[-1]} communities."
            decisions = {"top_centroids": top, "n_clusters_reason": reason, "n_clusters_close": []}
            best, highest = replace(solution, decisions=decisions), score
    assert best is not None
    return best


def draw_deltas(plan: Plan) -> Floats:
    """Uniform over the range, one from each of equal slices: no run misses the deep models."""
    places = np.arange(plan.n_models) + generator(plan.seed, "deltas").random(plan.n_models)
    return plan.delta_min + (plan.delta_max - plan.delta_min) * places / plan.n_models


def conclude(
    ensemble: Ensemble, builder: EnsembleBuilder, n_components: int, counts: list[int]
) -> Solution:
    """Weigh, select, embed and cut. Of several `counts`, the best by modularity is taken."""
    plan, space, key = builder.plan, builder.space, derive(builder.plan.seed, "final")
    with builder.progress.stage("selection", 0.9):
        weights = weigh(ensemble.models, n_components, plan, space.is_exact)
        selected = heaviest(weights, plan.n_selected)
    with builder.progress.stage("partition", 0.95):
        embedding = embed([ensemble.models[model] for model in selected], n_components, key)

        def cut_into(count: int) -> Ints:
            return cut_as_planned(embedding, min(count, len(embedding)), plan, key, space.is_exact)

        labels, *others = threads.each(cut_into, counts)
        if others:
            graph = pool(space.graph, ensemble.shared.nearest_landmarks, len(embedding))
            labels = max([labels, *others], key=lambda labels: modularity(graph, labels))
        labels, embedding = space.extend(labels, embedding, ensemble.shared.nearest_landmarks)
    return Solution(labels, embedding, ensemble, weights, selected)
