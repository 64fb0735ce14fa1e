"""A job by one of the paper's methods."""

from typing import Any

from mbne_core.encode import Features
from mbne_core.geometry.building import make_space
from mbne_core.geometry.partition.hierarchy import Hierarchy, cut_merges
from mbne_core.geometry.partition.linking import link
from mbne_core.geometry.partition.quality import cut_share
from mbne_core.geometry.space import Space
from mbne_core.mbn import published
from mbne_core.mbn.ensemble import EnsembleBuilder, Solution
from mbne_core.mbn.plan import ModelReport, Plan, make_plan
from mbne_core.numerics.progress import Progress
from mbne_core.numerics.randomness import derive
from mbne_core.options import JobOptions
from mbne_core.outcome import Outcome, settings_used
from mbne_core.search.auto import count_clusters
from mbne_core.search.bounds import Bounds

N_SCORED = 12
"""A single hierarchy is scored up to this many clusters past the job's own number."""


def run_as_published(features: Features, options: JobOptions, progress: Progress) -> Outcome:
    bounds = Bounds.of(options, features)
    with progress.stage("points", 0.03):
        space = make_space(features, options)
    bounds.check(len(space))
    plan = make_plan(options, features.kind, space.metric == "cosine")
    builder = EnsembleBuilder(space, plan, progress)
    if bounds.fewest == bounds.most:
        solution = published.solve(builder, min(bounds.fewest, len(space)))
        solution.decisions.update(n_clusters_reason=bounds.reason, n_clusters_close=[])
    elif space.is_graph:
        solution = published.search_by_modularity(builder, bounds.fewest, bounds.most)
    else:  # The paper is told the number, so the search counts for it.
        with progress.stage("counting", 0.15):
            asked = options.model_dump(include={"seed", "scale", "metric", "pca"})
            counted = count_clusters(features, JobOptions.model_validate(asked), bounds)
        solution = published.solve(builder, min(counted.n_clusters, len(space)))
        solution.decisions.update(counted.plan)
        solution.warnings.extend(counted.warnings)
    with progress.stage("hierarchy", 0.98):
        return _outcome_of(solution, space, plan)


def _outcome_of(solution: Solution, space: Space, plan: Plan) -> Outcome:
    """One hierarchy through the solution. A level scores the share of neighbours that it keeps."""
    tree = link(solution.embedding, solution.labels, plan.final, derive(plan.seed, "hierarchy"))
    n_clusters = int(solution.labels.max()) + 1
    scores = {
        number: round(1 - cut_share(space.graph, cut_merges(tree.merges, number)[tree.labels]), 4)
        for number in range(1, min(n_clusters + N_SCORED, tree.n_clusters) + 1)
        if 1 < number <= 2 * N_SCORED or number == n_clusters
    }
    return Outcome(
        spaces=[space],
        block_weights=[None],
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
    of_layers = {
        "landmarks": n_landmarks if n_landmarks < len(space) else None,
        "n_shared_layers": solution.ensemble.shared.n_layers,
    }
    return settings_used(space, plan, solution.embedding.shape[1]) | of_layers | solution.decisions
