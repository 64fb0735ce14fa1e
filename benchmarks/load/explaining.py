"""The readers' memory while they explain a large job. Fills its table in the explanations' page.

python -m benchmarks.load.explaining [--rows 1000000]
"""

import argparse
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
import pyarrow as pa
import pyarrow.csv

from benchmarks import pages
from benchmarks.memory import GIB, sampling
from benchmarks.processes import Service
from benchmarks.serving import post, running_service

N_NUMBERS, N_GROUPS = 18, 8
ROUTES = {
    "`/profile`": "profile",
    "`/membership`, of all rows": "membership",
    "`/membership`, of one row": "membership?row=0",
    "`/rules`": "rules",
    "`/report`, with its map and rules": "report?n_clusters=6",
    "For comparison: `/export` as CSV": "export",
}


def write_table(path: Path, n_rows: int) -> None:
    """Groups that overlap in each column, so that their rules need several conditions."""
    random = np.random.default_rng(0)
    groups = random.integers(N_GROUPS, size=n_rows)
    columns = {
        f"c{column}": random.normal(centres[groups]).round(2)
        for column, centres in enumerate(random.normal(0, 1.5, (N_NUMBERS, N_GROUPS)))
    }
    columns["town"] = np.array(["Rome", "Oslo", "Bern"])[random.integers(3, size=n_rows)]
    columns["replied"] = (random.random(n_rows) < groups / 20).astype(int)
    pyarrow.csv.write_csv(pa.table(columns), path)


def measure(service: Service, route: str) -> list[str]:
    def largest_reader() -> float:
        sizes = [0]
        for reader in service.find("worker.reader"):
            with suppress(psutil.Error):
                sizes.append(reader.memory_info().rss)
        return max(sizes) / GIB

    started = time.perf_counter()
    with sampling(largest_reader, 0.05) as sizes, service.client.stream("GET", route) as response:
        n_bytes = sum(map(len, response.raise_for_status().iter_bytes()))
    seconds = time.perf_counter() - started
    return [f"{max(sizes):.2f} GiB", f"{seconds:.1f} s", f"{n_bytes / 1000:,.0f} kB"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    n_rows = parser.parse_args().rows
    with running_service() as service:
        write_table(path := service.folder / "table.csv", n_rows)
        size = path.stat().st_size
        job = f"/v1/jobs/{post(service, path, n_clusters=N_GROUPS)[0]['job_id']}"
        rows = [[name, *measure(service, f"{job}/{route}")] for name, route in ROUTES.items()]
    table = pages.table(["", "Peak of the largest reader", "Time", "Answer"], rows)
    note = (
        f"A CSV of {n_rows:,} rows × {N_NUMBERS + 2} columns ({size / 1e6:.0f} MB) in {N_GROUPS} "
        "clusters. The requests come in this order, so a peak includes what earlier ones loaded."
    )
    pages.fill("explanations.md", {"memory": f"{table}\n\n{note} {pages.hardware()}"})


if __name__ == "__main__":
    main()
