"""The whole method, stage by stage."""

from mbne_core.as_published import run_as_published
from mbne_core.checks import check_job
from mbne_core.data import Data, summarize
from mbne_core.describe.clustering import Clustering
from mbne_core.describe.following.earlier import Earlier
from mbne_core.describe.partition import Partition
from mbne_core.describe.presentation import present
from mbne_core.encode import prepare
from mbne_core.guide.edits import Edit, Parent
from mbne_core.guide.examples import examples_of
from mbne_core.guide.refining import refine, with_examples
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
    examples = examples_of(data, options)
    with threads.using(n_threads or cpu_count()):
        with progress.stage("features", 0.05):
            features = prepare(data, options, progress)
        progress.share_the_rest()
        solve = search if options.method == "auto" else run_as_published
        outcome = solve(features, options, progress)
        clustering = present(outcome, data, features, options, progress, earlier)
        if not examples:
            return clustering
        del features, outcome
        return with_examples(clustering, examples, options, progress)


def edit_result(
    clustering: Clustering,
    partition: Partition,
    parent: Parent,
    edit: Edit,
    report: Report | None = None,
    n_threads: int | None = None,
) -> Clustering:
    """`clustering` after an edit of one of its levels. Raises an `InputError` if it cannot."""
    with threads.using(n_threads or cpu_count()):
        return refine(clustering, partition, parent, edit, Progress(report))
