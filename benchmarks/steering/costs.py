"""What an edit costs beside the job that it edits. Run it on an idle machine."""

import argparse
import time
from collections.abc import Callable
from functools import partial
from statistics import median
from typing import Any

import numpy as np

from benchmarks import memory, pages
from benchmarks.processes import Service
from benchmarks.quality.jobs import Job
from benchmarks.quality.sets import Labelled, packed
from benchmarks.serving import running_service
from benchmarks.steering import draws
from mbne_core.numerics.arrays import Ints
from mbne_core.numerics.randomness import generator

N_REPEATS = 3
N_GROUPS = 10
SETS = {
    "banking77, {:,} short texts": Labelled("texts", "banking77"),
    "stackoverflow, {:,} titles": Labelled("texts", "stackoverflow"),
    "satimage, {:,} rows": Labelled("numeric", "satimage"),
    "seeds, {:,} rows": Labelled("numeric", "seeds"),
}


def edits_of(classes: Ints) -> dict[str, dict[str, Any]]:
    """Cluster 0 is the largest, and so the slowest to split."""
    examples = draws.of_each_class(classes, 3, generator("costs"))
    named = [{"row": row, "name": f"class {said}"} for row, said in examples.items()]
    return {
        "3 examples a class": {"examples": named},
        "Merge": {"merge": [[0, 1]]},
        "Split of the largest": {"split": [{"label": 0}]},
    }


def seconds_of(start: Callable[[], Job]) -> tuple[float, Job]:
    began = time.perf_counter()
    job = start()
    job.get("/clusters")
    return time.perf_counter() - began, job


def time_edits(service: Service, content: bytes, classes: Ints) -> list[str]:
    first, job = seconds_of(partial(Job.run, service, content))
    medians = [
        median(seconds_of(partial(job.refine, **edit))[0] for _ in range(N_REPEATS))
        for edit in edits_of(classes).values()
    ]
    return [f"{first:.1f} s", *(f"{seconds / first:.2f}×" for seconds in medians)]


def peaks_of(service: Service, start: Callable[[], Job]) -> tuple[Job, list[float]]:
    """In GiB: of the process that computes, and of the whole service."""
    computing = service.find("worker.compute")
    with (
        memory.watching(service) as whole,
        memory.sampling(lambda: max(each.memory_info().rss for each in computing), 0.02) as own,
    ):
        job = start()
    return job, [max(own) / memory.GIB, whole()]


def measure_memory(service: Service, content: bytes, classes: Ints) -> list[list[str]]:
    job, firsts = peaks_of(service, partial(Job.run, service, content))
    edits = [peaks_of(service, partial(job.refine, **x))[1] for x in edits_of(classes).values()]
    names = "Its peak memory: the process that computes", "Its peak memory: the whole service"
    return [
        [name, f"{first:.2f} GiB", *(f"{peak / first:.2f}×" for peak in peaks)]
        for name, first, *peaks in zip(names, firsts, *edits, strict=True)
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000, help="of the generated table")
    n_rows, random = parser.parse_args().rows, generator("many rows")
    groups = np.arange(n_rows) % N_GROUPS
    points = random.standard_normal((n_rows, 16), np.float32)
    points += 2 * random.standard_normal((N_GROUPS, 16), np.float32)[groups]
    rows = []
    with running_service() as service:
        Job.run(service, b"text\n" + b"".join(b"warm up the model %d\n" % n for n in range(50)))
        for name, labelled in SETS.items():
            classes = labelled.classes(None)
            rows.append(
                [name.format(len(classes)), *time_edits(service, labelled.upload(), classes)]
            )
        name, content = f"{n_rows:,} × 16, generated", packed(points)
        rows.append([name, *time_edits(service, content, groups)])
    with running_service() as service:
        rows += measure_memory(service, content, groups)
    table = pages.table(["Data", "First job", *edits_of(groups[:100])], rows)
    pages.fill("steering.md", {"costs": f"{table}\n\n{pages.hardware()}"})


if __name__ == "__main__":
    main()
