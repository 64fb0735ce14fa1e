"""The whole method, stage by stage."""

from dataclasses import replace

from mbne_core.checks import check_job
from mbne_core.clustering import Clustering
from mbne_core.compute import threads
from mbne_core.data import Data, summarize
from mbne_core.errors import InvalidOptionsError
from mbne_core.features import prepare
from mbne_core.machine import cpu_count
from mbne_core.methods import auto, communities, published, structure
from mbne_core.methods.counting import estimate_count
from mbne_core.methods.solution import Solution
from mbne_core.network.ensemble import Grower
from mbne_core.options import JobOptions
from mbne_core.plan import IMAGE_SEGMENTS, make_plan
from mbne_core.presentation import present
from mbne_core.progress import Progress, Report
from mbne_core.space.space import make_space


def cluster(
    data: Data, options: JobOptions, report: Report | None = None, n_threads: int | None = None
) -> Clustering:
    """Cluster `data`. Raises an `InputError` if the data or the options cannot work."""
    progress = Progress(report)
    check_job(summarize(data), options, memory_bytes=None)
    with threads.using(n_threads or cpu_count()):
        with progress.stage("features", 0.05):
            features = prepare(data, options)
            space = make_space(features, options)
        n_points, n_dimensions = space.points.shape
        plan = make_plan(options, features.kind, n_points, n_dimensions, space.metric == "cosine")
        n_clusters = options.n_clusters
        if n_clusters is None and features.kind == "image":
            n_clusters = min(IMAGE_SEGMENTS, len(space))
        solution = solve(Grower(space, plan, progress), n_clusters, options)
        return present(solution, features, space, plan, options, progress)


def solve(grower: Grower, n_clusters: int | None, options: JobOptions) -> Solution:
    """Settle the number of clusters, and run the method."""
    space, is_auto = grower.space, grower.plan.method == "auto"
    if n_clusters and n_clusters > len(space):
        raise InvalidOptionsError(
            f"n_clusters is {n_clusters:,}, but the data has only {len(space):,} different rows, "
            "and equal rows share a cluster. Ask for fewer clusters."
        )
    if space.is_graph and is_auto:
        return communities.solve(grower, n_clusters)
    if space.is_graph and n_clusters is None:
        return published.search_by_modularity(grower)

    with grower.progress.stage("structure", 0.08):
        is_noise = (is_auto or not n_clusters) and structure.looks_like_noise(space, options.seed)
    decisions = {}
    if n_clusters is None:
        # Every method takes the estimate of `auto`.
        defaults = JobOptions.model_validate({"seed": options.seed})
        scouting = make_plan(defaults, "table", len(space), space.points.shape[1])
        scout = grower if is_auto else Grower(space, scouting, grower.progress)
        estimate = estimate_count(scout, is_noise)
        n_clusters, is_noise = estimate.n_clusters, is_noise or estimate.is_unsteady
        decisions = {"n_clusters_reason": estimate.reason, "n_clusters_close": estimate.close}
    solution = (auto.solve if is_auto else published.solve)(grower, n_clusters)
    warnings = [structure.WARNING] if is_noise else []
    return replace(solution, decisions=solution.decisions | decisions, warnings=warnings)
