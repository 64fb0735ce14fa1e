"""How long whole jobs take, beside an earlier commit. Its first run compiles that one's kernels."""

import argparse
import compileall
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from benchmarks import datasets, pages
from benchmarks.cache import PRODUCT
from benchmarks.processes import Service
from benchmarks.quality.sets import Labelled
from benchmarks.serving import curl, post, running_service
from benchmarks.speed import generated
from benchmarks.speed.startup import SAMPLE, check_out

BEFORE_PHRASES = "e536234"
OTHER_LEVEL = 9

Workload = tuple[str, Path, dict[str, str]]


def workloads(folder: Path) -> Iterator[Workload]:
    def saved(family: str, name: str) -> Path:
        (path := folder / name).write_bytes(Labelled(family, name).upload())
        return path

    texts = saved("texts", "banking77")
    yield "150 flowers", SAMPLE, {}
    yield "2,240 customers", datasets.locate("wild/marketing_campaign.csv"), {}
    yield "`adult`, mixed columns", saved("mixed", "adult"), {}
    yield "200,000 × 20 numbers", generated.on_disk(generated.gaussians, 200_000, 20)[0], {}
    yield "`banking77`, by meaning", texts, {}
    yield "`banking77`, by words", texts, {"text_by": "words"}
    yield "`cellbench_dropseq`, counts", saved("cells", "cellbench_dropseq"), {}
    yield "`CA-GrQc`, a graph", datasets.locate("wild/CA-GrQc.txt"), {}


def seconds(service: Service, upload: Path, options: dict[str, str]) -> tuple[float, float]:
    """Of the job, and of the first request for the cards of another level."""
    result, of_job = post(service, upload, **options)
    level = OTHER_LEVEL + (result["n_clusters"] == OTHER_LEVEL)
    return of_job, curl(service, f"/v1/jobs/{result['job_id']}/clusters?n_clusters={level}")[1]


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--commit", default=BEFORE_PHRASES, help="another leaves the docs alone")
    parser.add_argument("--runs", type=int, default=3, help="of each job; the fastest counts")
    parser.add_argument("--no-write", action="store_true", help="print, and leave the docs alone")
    flags, rows = parser.parse_args(argv), []
    with ExitStack() as stack:
        services = []
        for code in (datasets.PROJECT, check_out(flags.commit)):
            for package in PRODUCT:
                compileall.compile_dir(code / package, quiet=1)
            subprocess.run([sys.executable, "-m", "worker.kernels"], cwd=code, check=True)
            services.append(stack.enter_context(running_service(code=code)))
            post(services[-1], SAMPLE)
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        for name, upload, options in workloads(folder):
            runs = [
                [seconds(each, upload, options) for each in services] for _ in range(flags.runs)
            ]
            today, before = (min(run[side][0] for run in runs) for side in (0, 1))
            figures = [today, before, min(run[0][1] for run in runs)]
            today_s, before_s, level_s = (pages.amount(each, " s", 2) for each in figures)
            rows.append([name, today_s, before_s, f"{today / before:.2f}×", level_s])
    header = ["Data", "Job", f"At {flags.commit}", "Ratio", "Cards of another level"]
    text = f"{pages.table(header, rows)}\n\n{pages.hardware()}"
    is_documented = flags.commit == BEFORE_PHRASES and not flags.no_write
    pages.fill("names.md", {"time": text}, write=is_documented)


if __name__ == "__main__":
    main(sys.argv[1:])
