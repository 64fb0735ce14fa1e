"""What any method hands on to be described."""

from dataclasses import dataclass, field
from typing import Any

from mbne_core.geometry.partition.hierarchy import Hierarchy, cut_merges
from mbne_core.geometry.partition.linking import link
from mbne_core.geometry.partition.quality import cut_share
from mbne_core.geometry.space import Space
from mbne_core.mbn.ensemble import Solution
from mbne_core.mbn.plan import ModelReport, Plan
from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.numerics.randomness import derive

N_SCORED = 12
"""A single hierarchy is scored up to this many clusters past the job's own number."""


@dataclass(frozen=True)
class Outcome:
    space: Space
    """Where the clusters were found: under `auto`, the view that won."""
    hierarchy: Hierarchy
    """Its leaves are the points of `space`."""
    n_clusters: int
    embedding: Floats
    """(n_points, n_components)."""
    models: list[ModelReport]
    plan: dict[str, Any]
    warnings: list[str]
    block_weights: Floats | None = None
    """What each of the features' blocks weighed, with a mean of 1; None if all weighed alike."""
    rivals: dict[int, Ints] = field(default_factory=dict)
    """By number of clusters: (n_rivals, n_points) other good partitions, best first."""


def outcome_of(solution: Solution, space: Space, plan: Plan) -> Outcome:
    """One hierarchy through the solution. A level scores the share of neighbours that it keeps."""
    tree = link(solution.embedding, solution.labels, plan.final, derive(plan.seed, "hierarchy"))
    n_clusters = int(solution.labels.max()) + 1
    scores = {
        count: round(1 - cut_share(space.graph, cut_merges(tree.merges, count)[tree.labels]), 4)
        for count in range(1, min(n_clusters + N_SCORED, tree.n_clusters) + 1)
        if 1 < count <= 2 * N_SCORED or count == n_clusters
    }
    return Outcome(
        space=space,
        hierarchy=Hierarchy(space.point_of_row, [tree], scores),
        n_clusters=n_clusters,
        embedding=solution.embedding,
        models=_model_reports(solution),
        plan=_what_was_done(solution, space, plan),
        warnings=solution.warnings,
    )


def _model_reports(solution: Solution) -> list[ModelReport]:
    ensemble = solution.ensemble
    return [
        ModelReport(float(delta), model.n_layers, float(weight), place in solution.selected)
        for place, (delta, model, weight) in enumerate(
            zip(ensemble.deltas, ensemble.models, solution.weights, strict=True)
        )
    ]


def _what_was_done(solution: Solution, space: Space, plan: Plan) -> dict[str, Any]:
    n_landmarks = min(len(model.landmarks) for model in solution.ensemble.models)
    own = {
        "landmarks": n_landmarks if n_landmarks < len(space) else None,
        "n_shared_layers": solution.ensemble.shared.n_layers,
    }
    return settings_used(space, plan, solution.embedding.shape[1]) | own | solution.decisions


def settings_used(space: Space, plan: Plan, n_clusters: int) -> dict[str, Any]:
    """The part of a result's `plan` that all methods have."""
    components = space.projection.components if space.projection else None
    return {
        "method": plan.method,
        "metric": space.metric,
        "scale": space.scaling,
        "pca": 0 if components is None else components.shape[1],
        "n_distinct_rows": len(space),
        "exact": space.is_exact,
        "n_models": plan.n_models,
        "n_clusterings": plan.n_clusterings,
        "n_selected": plan.n_selected,
        "feature_fraction": plan.fraction_of(space.points.shape[1]),
        "top_centroids": plan.top_for(n_clusters),
        "selection": plan.selection,
        "final": plan.final,
    }
