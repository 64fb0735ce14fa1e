"""The whole method, stage by stage."""

from dataclasses import replace

from mbne_core.checks import check_job
from mbne_core.data import Data, summarize
from mbne_core.describe.alignment import Earlier
from mbne_core.describe.clustering import Clustering
from mbne_core.describe.presentation import present
from mbne_core.encode import prepare
from mbne_core.errors import InvalidOptionsError
from mbne_core.geometry.building import make_space
from mbne_core.mbn import published
from mbne_core.mbn.ensemble import EnsembleBuilder, Solution
from mbne_core.mbn.outcome import outcome_of
from mbne_core.mbn.plan import make_plan
from mbne_core.numerics import threads
from mbne_core.numerics.machine import cpu_count
from mbne_core.numerics.progress import Progress, Report
from mbne_core.options import IMAGE_SEGMENTS, JobOptions, Kind
from mbne_core.search import auto, communities, structure
from mbne_core.search.counting import estimate_count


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
            space = make_space(features, options)
        n_points, n_dimensions = space.points.shape
        plan = make_plan(options, features.kind, n_points, n_dimensions, space.metric == "cosine")
        builder = EnsembleBuilder(space, plan, progress)
        n_clusters = _asked_for(options, features.kind, n_points)
        solution = (_of_graph if space.is_graph else _of_points)(builder, n_clusters)
        with progress.stage("hierarchy", 0.98):
            outcome = outcome_of(solution, space, plan, options)
        return present(outcome, data, features, options, progress, earlier)


def _of_points(builder: EnsembleBuilder, n_clusters: int | None) -> Solution:
    """Look for structure, count the clusters if need be, and then grow, weigh, embed and cut."""
    is_auto, decisions = builder.plan.method == "auto", {}
    with builder.progress.stage("structure", 0.08):
        is_checked = is_auto or n_clusters is None
        is_noise = is_checked and structure.looks_like_noise(builder.space, builder.plan.seed)
    if n_clusters is None:
        estimate = estimate_count(builder, is_noise)
        n_clusters, is_noise = estimate.n_clusters, is_noise or estimate.is_unsteady
        decisions = {"n_clusters_reason": estimate.reason, "n_clusters_close": estimate.close}
    solution = (auto.solve if is_auto else published.solve)(builder, n_clusters)
    warnings = [structure.WARNING] if is_noise else []
    return replace(solution, decisions=solution.decisions | decisions, warnings=warnings)


def _of_graph(builder: EnsembleBuilder, n_clusters: int | None) -> Solution:
    """On a graph, modularity settles the number of communities."""
    if builder.plan.method == "auto":
        return communities.solve(builder, n_clusters)
    if n_clusters is None:
        return published.search_by_modularity(builder)
    return published.solve(builder, n_clusters)


def _asked_for(options: JobOptions, kind: Kind, n_points: int) -> int | None:
    """The number of clusters, or None if the data is to tell."""
    if options.n_clusters is None:
        return min(IMAGE_SEGMENTS, n_points) if kind == "image" else None
    if options.n_clusters > n_points:
        raise InvalidOptionsError(
            f"n_clusters is {options.n_clusters:,}, but the data has only {n_points:,} different "
            "rows, and equal rows share a cluster. Ask for fewer clusters."
        )
    return options.n_clusters
