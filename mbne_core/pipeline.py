"""The whole method, stage by stage."""

from mbne_core.as_published import run_as_published
from mbne_core.checks import check_job
from mbne_core.data import Data, summarize
from mbne_core.describe.alignment import Earlier
from mbne_core.describe.clustering import Clustering
from mbne_core.describe.presentation import present
from mbne_core.encode import prepare
from mbne_core.numerics import threads
from mbne_core.numerics.machine import cpu_count
from mbne_core.numerics.progress import Progress, Report
from mbne_core.options import JobOptions
from mbne_core.search.auto import search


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
        solve = search if options.method == "auto" else run_as_published
        outcome = solve(features, options, progress)
        return present(outcome, data, features, options, progress, earlier)
