"""The service under load, on real processes that it starts on loopback. Writes its own page.

python -m benchmarks.load [SCENARIO ...]
"""

import argparse
import tempfile
from contextlib import ExitStack
from datetime import date
from pathlib import Path

import psutil

from benchmarks.load import scenarios
from benchmarks.pages import processor
from benchmarks.processes import Service
from mbne_core.numerics.machine import cpu_count

PAGE = Path(__file__).parents[2] / "docs" / "benchmarks" / "load.md"
SCENARIOS = {
    "round-trip": scenarios.round_trip,
    "footprint": scenarios.footprint,
    "crowd": scenarios.crowd,
    "overhead": scenarios.overhead,
    "neighbours": scenarios.neighbours,
    "workers": scenarios.two_workers,
}


def measure(names: list[str]) -> list[scenarios.Figure]:
    figures = []
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        service = Service(folder, max_queued_jobs=100, threads=cpu_count())
        stack.callback(service.stop)
        service.wait_until_ready()
        for name in names:
            for figure in SCENARIOS[name](service):
                print(as_row(figure), flush=True)
                figures.append(figure)
    return figures


def as_row(figure: scenarios.Figure) -> str:
    return f"| {figure.what} | {figure.value} |"


def write_page(figures: list[scenarios.Figure], load_before: float) -> None:
    memory = psutil.virtual_memory().total / 2**30
    lines = [
        "# The service under load",
        "",
        f"`make load` wrote this page on {date.today()}, on {cpu_count()} cores of {processor()}",
        f"with {memory:.0f} GiB. The load average before the run was {load_before:.1f}.",
        "The clients, the API, the embedded store and the workers all shared those cores.",
        "",
        "| What | Measured |",
        "| --- | --- |",
        *map(as_row, figures),
        "",
        "[Running the service](../operations.md#a-hundred-workers) works out from the cost of a",
        "job what a hundred workers need.",
    ]
    PAGE.parent.mkdir(parents=True, exist_ok=True)
    PAGE.write_text("\n".join(lines) + "\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", nargs="*", help=f"only print these: {', '.join(SCENARIOS)}")
    chosen = parser.parse_args().scenario
    if unknown := set(chosen) - set(SCENARIOS):
        parser.error(f"no such scenario: {', '.join(unknown)}")
    load_before = psutil.getloadavg()[0]
    figures = measure(chosen or list(SCENARIOS))
    if not chosen:
        write_page(figures, load_before)


if __name__ == "__main__":
    main()
