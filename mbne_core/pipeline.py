"""The whole method, stage by stage."""

from mbne_core.checks import check_job
from mbne_core.data import Data, summarize
from mbne_core.describe.alignment import Earlier
from mbne_core.describe.clustering import Clustering
from mbne_core.describe.presentation import present
from mbne_core.encode import Features, prepare
from mbne_core.geometry.building import make_space
from mbne_core.mbn import published
from mbne_core.mbn.ensemble import EnsembleBuilder
from mbne_core.mbn.outcome import Outcome, outcome_of
from mbne_core.mbn.plan import make_plan
from mbne_core.numerics import threads
from mbne_core.numerics.machine import cpu_count
from mbne_core.numerics.progress import Progress, Report
from mbne_core.options import JobOptions
from mbne_core.search import outcome as searched
from mbne_core.search.auto import Bounds, search, search_landmarks


def cluster(
    data: Data,
    options: JobOptions,
    report: Report | None = None,
    n_threads: int | None = None,
    earlier: Earlier | None = None,
) -> Clustering:
    """Cluster `data`. Raises an `InputError` if the data or the options cannot work."""
    progress = Progress(report)
    check_job(summarize(data), options, memory_bytes=None)
    with threads.using(n_threads or cpu_count()):
        with progress.stage("features", 0.05):
            features = prepare(data, options, progress)
        progress.share_the_rest()
        solve = _by_search if options.method == "auto" else _as_published
        outcome = solve(features, options, Bounds.of(options, features.kind), progress)
        return present(outcome, data, features, options, progress, earlier)


def _by_search(
    features: Features, options: JobOptions, bounds: Bounds, progress: Progress
) -> Outcome:
    plan = make_plan(options, features.kind)
    judged, anchored, view = search(features, options, plan, bounds, progress)
    with progress.stage("hierarchy", 0.98):
        return searched.outcome_of(judged, anchored, view, plan, bounds)


def _as_published(
    features: Features, options: JobOptions, bounds: Bounds, progress: Progress
) -> Outcome:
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
            as_auto = JobOptions.model_validate(asked)
            judged = search_landmarks(
                features, as_auto, make_plan(as_auto, "table"), bounds, Progress()
            )
        solution = published.solve(builder, min([*judged.ranking, bounds.fewest][0], len(space)))
        solution.decisions.update(searched.explain_count(judged, bounds))
        solution.warnings.extend([searched.NO_STRUCTURE] * judged.is_noise)
    with progress.stage("hierarchy", 0.98):
        return outcome_of(solution, space, plan)
