"""What more columns cost in each route that reads them. Fills its tables in the readers' page.

python -m benchmarks.load.wide [--rows 200] [--repeats 3]
"""

import argparse
from functools import partial
from statistics import median

from benchmarks import pages
from benchmarks.load.clients import clustered, groups_as_csv, seconds_of, upload
from benchmarks.memory import GIB, sampling
from benchmarks.processes import Service
from benchmarks.serving import running_service
from mbne_core.io.xlsx_writer import MAX_COLUMNS

WIDTHS = (1_000, 10_000)
WIDEST = (40, 50_000)
ROUTES = {
    "First row of `/rows`": "rows?limit=1",
    "A page of 50 rows": "rows?limit=50",
    "A search": "rows?limit=1&q=1.23",
    "`/column`": "column?name=c7",
    "`/result`": "result",
    "`/clusters` at another number": "clusters?n_clusters=5",
    "`/map`": "map",
    "Export as CSV": "export",
    "Export as CSV, in the upload's dialect": "export?dialect=source",
    "Export as Parquet": "export?format=parquet",
    "Export as xlsx": "export?format=xlsx",
}


def time_routes(service: Service, n_rows: int, n_columns: int) -> dict[str, float]:
    """On a dataset and a job of their own, of which nothing is cached yet."""
    client, content, datasets = service.client, groups_as_csv(n_rows, n_columns), []
    times = {"Upload": seconds_of(lambda: datasets.append(upload(client, content)))}
    job = clustered(client, datasets[0])

    def ask(method: str, route: str, body: bytes | None = None) -> None:
        client.request(method, f"{job}/{route}", content=body).raise_for_status()

    for name, route in ROUTES.items():
        if n_columns < MAX_COLUMNS or "xlsx" not in route:
            times[name] = seconds_of(partial(ask, "GET", route))
    row = groups_as_csv(1, n_columns)
    return times | {"`/predict` of one row": seconds_of(partial(ask, "POST", "predict", row))}


def growth(n_rows: int, repeats: int) -> str:
    with running_service() as service:
        time_routes(service, n_rows, WIDTHS[0])
        runs = [[time_routes(service, n_rows, width) for width in WIDTHS] for _ in range(repeats)]
    rows = []
    for name in runs[0][0]:
        narrow, wide = (median(run[side][name] for run in runs) for side in (0, 1))
        rows.append([name, f"{narrow:.3f} s", f"{wide:.3f} s", f"{wide / narrow:.1f}×"])
    table = pages.table(["", *(f"{width:,} columns" for width in WIDTHS), "Ratio"], rows)
    return f"{table}\n\n{n_rows:,} rows; medians of {repeats}. {pages.hardware()}"


def widest() -> str:
    with running_service() as service:

        def largest_reader() -> float:
            return max(reader.memory_info().rss for reader in service.find("worker.reader")) / GIB

        with sampling(largest_reader, 0.05) as sizes:
            times = time_routes(service, *WIDEST)
        rows = [[name, f"{seconds:.2f} s"] for name, seconds in times.items()]
        rows.append(["The largest reader's peak of memory", f"{max(sizes):.2f} GiB"])
        rows.append(["The largest reader afterwards", f"{largest_reader():.2f} GiB"])
    return pages.table(["", "{:,} rows × {:,} columns".format(*WIDEST)], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=200, help="of the tables that are compared")
    parser.add_argument("--repeats", type=int, default=3)
    given = parser.parse_args()
    parts = {"growth": growth(given.rows, given.repeats), "widest": widest()}
    pages.fill("benchmarks/readers.md", parts)


if __name__ == "__main__":
    main()
