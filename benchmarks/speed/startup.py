"""How soon `mbne serve` is ready, beside the first release, and what it holds at rest."""

import argparse
import compileall
import io
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path
from statistics import median

import psutil

from benchmarks import pages
from benchmarks.cache import FOLDER, PRODUCT
from benchmarks.datasets import PROJECT
from benchmarks.memory import GIB
from benchmarks.processes import Service, wait_until

RELEASE = "a414500"
SAMPLE = PROJECT / "examples" / "flowers.csv"


def check_out(commit: str) -> Path:
    """It is kept, and with it its compiled kernels."""
    folder = FOLDER / commit
    if not folder.exists():
        archive = subprocess.check_output(["git", "archive", commit, *PRODUCT], cwd=PROJECT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
    return folder


def start(code: Path, folder: Path, rests: bool = False) -> dict[str, float]:
    """Seconds until ready and until a first result, and GiB once all is quiet again."""
    began = time.perf_counter()
    service = Service(folder, code=code)
    try:
        service.wait_until_ready()
        figures = {"ready": time.perf_counter() - began}
        service.client.post("/v1/cluster?wait=300", content=SAMPLE.read_bytes()).raise_for_status()
        figures["result"] = time.perf_counter() - began
        if rests:
            wait_until(lambda: is_quiet(service), "the service to come to rest")
            figures["rest"] = sum(each.memory_full_info().pss for each in tree(service)) / GIB
        return figures
    finally:
        service.stop()


def tree(service: Service) -> list[psutil.Process]:
    return [psutil.Process(service.process.pid), *service.descendants()]


def is_quiet(service: Service) -> bool:
    def used() -> float:
        return sum(sum(each.cpu_times()[:2]) for each in tree(service))

    before = used()
    time.sleep(1)
    return used() - before < 0.1


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=3, help="starts of each, after the first")
    parser.add_argument("--no-write", action="store_true", help="print, and leave the docs alone")
    flags = parser.parse_args(argv)
    medians = []
    for code in (PROJECT, check_out(RELEASE)):
        # As an installation does.
        for package in PRODUCT:
            compileall.compile_dir(code / package, quiet=1)
        with tempfile.TemporaryDirectory() as folder:
            start(code, Path(folder))
            runs = [start(code, Path(folder), rests=run == 0) for run in range(flags.runs)]
        medians.append({name: median(run[name] for run in runs if name in run) for name in runs[0]})
    today, release = medians
    rows = [
        [
            what,
            f"{today[name]:.2f} {unit}",
            f"{release[name]:.2f} {unit}",
            f"{today[name] / release[name]:.2f}×",
        ]
        for name, what, unit in [
            ("ready", "`mbne serve` until ready, on a second start", "s"),
            ("result", "Until the result of a first job, of 150 rows", "s"),
            ("rest", "Proportional set size of all its processes, at rest", "GiB"),
        ]
    ]
    text = pages.table(["What", "Today", "First release", "Ratio"], rows)
    pages.fill("speed.md", {"startup": text}, write=not flags.no_write)


if __name__ == "__main__":
    main(sys.argv[1:])
