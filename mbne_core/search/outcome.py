"""What `auto` hands on: the levels, an embedding, and its decisions in a user's words."""

from typing import Any

import numpy as np

from mbne_core.geometry.partition.propagation import propagate
from mbne_core.mbn.embedding import embed
from mbne_core.mbn.outcome import Outcome, settings_used
from mbne_core.mbn.plan import ModelReport, Plan
from mbne_core.mbn.weighing import heaviest, rescale
from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Floats
from mbne_core.numerics.randomness import derive
from mbne_core.search.auto import Bounds, Judged
from mbne_core.search.levels import keep_levels, rivals_of
from mbne_core.search.sources import SOURCES
from mbne_core.search.views.recipes import VIEWS, View
from mbne_core.search.views.surveying import Anchored

CLOSE = 0.03
"""Counts that score within this of the best are named beside it."""
NO_STRUCTURE = (
    "No clear cluster structure was found: the data splits hardly better than random data without "
    "clusters. The clusters divide a continuum, and another seed may divide it differently."
)


def outcome_of(
    judged: Judged, anchored: Anchored, view: View, plan: Plan, bounds: Bounds
) -> Outcome:
    space, pool = anchored.space, judged.pool
    bounds.check(len(space))
    counted = [count for count in judged.ranking if count <= len(space)]
    n_clusters = counted[0] if counted else min(bounds.fewest, len(space))
    n_landmarks = len(np.unique(anchored.landmarks))
    if n_landmarks < len(space):
        _ = space.graph, anchored.nearest  # Before the threads ask for them.
    hierarchy, selection = threads.both(
        lambda: keep_levels(judged, anchored, plan),
        lambda: _select(judged, anchored, plan, n_clusters),
    )
    models, embedding = selection
    done = settings_used(space, plan, n_clusters) | {
        "exact": space.is_exact and n_landmarks == len(space),
        "landmarks": n_landmarks if n_landmarks < len(space) else None,
        "n_shared_layers": pool.start.n_layers if pool.start else 1,
    }
    return Outcome(
        space=space,
        hierarchy=hierarchy,
        n_clusters=n_clusters,
        embedding=embedding,
        models=models,
        plan=done | _winner(judged, view, n_clusters) | explain_count(judged, bounds),
        warnings=[*pool.survey.warnings, *[NO_STRUCTURE] * judged.is_noise],
        block_weights=view.block_weights,
        rivals=rivals_of(judged, anchored),
    )


def _select(
    judged: Judged, anchored: Anchored, plan: Plan, n_clusters: int
) -> tuple[list[ModelReport], Floats]:
    """As in MBN-SO, the best networks make the embedding. Each weighs as the chooser scored it."""
    pool, networks = judged.pool, []
    scores: list[float] = []
    is_cut = pool.sources == list(SOURCES).index("network")
    counts = pool.counts[is_cut] if is_cut.any() else np.ones(1)
    is_cut &= pool.counts == counts[np.abs(counts - n_clusters).argmin()]
    for place, group in enumerate(pool.ensemble):
        found = judged.scores[is_cut & (pool.views == place)].tolist()
        # Where one fell short of the count, the others cannot be told apart.
        is_whole = len(found) == len(group.networks)
        scores += found if is_whole else [min(found, default=0)] * len(group.networks)
        networks += group.networks
    weights = rescale(np.array(scores))
    selected = heaviest(weights, plan.n_selected)
    tops = [own.heights[own.height_for(n_clusters)] for own in networks]
    models = [
        ModelReport(own.delta, top.n_layers, float(weight), model in selected)
        for model, (own, top, weight) in enumerate(zip(networks, tops, weights, strict=True))
    ]
    key = derive(plan.seed, "final")
    embedding = embed([tops[model] for model in selected], n_clusters, key, 2)
    embedding = propagate(embedding, anchored.nearest, anchored.space.graph, 2)
    return sorted(models, key=lambda model: model.delta), embedding


def explain_count(judged: Judged, bounds: Bounds) -> dict[str, Any]:
    scores, close = {count: judged.standings[count] for count in judged.ranking}, []
    if bounds.fewest == bounds.most:
        reason = bounds.reason
    elif not scores:
        reason = "There are too few different rows to tell."
    else:
        best, *others = judged.ranking
        close = [count for count in others[:3] if scores[count] > scores[best] - CLOSE]
        reason = (
            f"Of {min(scores)} to {max(scores)} clusters, {best} scored best ({scores[best]:.2f})"
        )
        reason += f"; next came {others[0]} ({scores[others[0]]:.2f})." if others else "."
    return {"n_clusters_reason": reason, "n_clusters_close": close}


def _winner(judged: Judged, view: View, n_clusters: int) -> dict[str, Any]:
    pool, told = judged.pool, {"view": VIEWS[view.name], "n_proposals": len(judged.scores)}
    if n_clusters not in judged.choices:
        return told | {
            "source": "Ward's linkage",
            "chosen_proposal": "ward",
            "choice": "No search.",
        }
    own = np.flatnonzero(pool.counts == n_clusters)
    own = own[np.argsort(-judged.scores[own], kind="stable")]
    source = list(SOURCES)[pool.sources[own[0]]]
    choice = f"The best of {len(own)} candidates with {n_clusters} clusters scored "
    choice += f"{judged.scores[own[0]]:.2f}."
    if len(own) > 1:
        # The next that differs in its view says most, if there is one.
        other = own[max(int(np.argmax(pool.views[own] != pool.views[own[0]])), 1)]
        name, way = (
            pool.survey.views[pool.views[other]].view.name,
            list(SOURCES)[pool.sources[other]],
        )
        choice += f" Next, with {judged.scores[other]:.2f}, came {SOURCES[way]} on {VIEWS[name]}."
    return told | {"source": SOURCES[source], "chosen_proposal": source, "choice": choice}
