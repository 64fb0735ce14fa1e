"""The time to predict one row, and the memory for a million. Fills its tables in docs/models.md.

python -m benchmarks.load.predicting [--rows 1000000]
"""

import argparse
import csv
import http.client
import json
import random
from functools import partial
from pathlib import Path
from statistics import median

from benchmarks import pages
from benchmarks.datasets import PROJECT
from benchmarks.load.clients import seconds_of, submit, succeeds, upload
from benchmarks.memory import sampling
from benchmarks.processes import Service
from benchmarks.serving import running_service

TABLE = PROJECT / "service" / "web" / "samples" / "customers.csv"
HEADER, *LINES = TABLE.read_text().splitlines()
N_WARMING, N_ROUNDS = 20, 400
MIB = 2**20


def save(service: Service) -> tuple[str, str]:
    """The paths of a job and of its model."""
    client = service.client
    job = submit(client, dataset_id=upload(client, TABLE.read_bytes()))
    assert succeeds(client, job)
    saved = client.post("/v1/models", json={"job_id": job.rpartition("/")[2], "name": "Customers"})
    return job, saved.raise_for_status().headers["location"]


def one_row(service: Service, job: str, model: str) -> str:
    """With the barest client, whose own time would otherwise flatter the ratios."""
    connection = http.client.HTTPConnection("127.0.0.1", service.port)

    def ask(path: str, body: bytes | None) -> None:
        connection.request("POST" if body else "GET", path, body)
        response = connection.getresponse()
        assert response.status == 200, response.read()
        response.read()

    times: dict[str, list[float]] = {}
    for line in LINES[: N_WARMING + N_ROUNDS]:
        as_json = json.dumps(next(csv.DictReader([HEADER, line]))).encode()
        requests = {
            "`GET /v1/jobs/{id}`": (job, None),
            "A model's `/predict`, JSON": (f"{model}/predict", as_json),
            "A model's `/predict`, CSV": (f"{model}/predict", f"{HEADER}\n{line}".encode()),
            "A job's `/predict`, JSON": (f"{job}/predict", as_json),
        }
        for name, request in requests.items():
            times.setdefault(name, []).append(seconds_of(partial(ask, *request)))
    medians = {name: median(seconds[N_WARMING:]) for name, seconds in times.items()}
    least = next(iter(medians.values()))
    rows = [[name, f"{1000 * own:.2f} ms", f"{own / least:.1f}×"] for name, own in medians.items()]
    return pages.table(["One row", f"Median of {N_ROUNDS}", "Ratio"], rows)


def write_rows(path: Path, n_rows: int) -> None:
    """The table's rows, drawn at random, each with an id of its own."""
    draw = partial(random.Random(0).choice, [line.partition(",")[2] for line in LINES])
    with path.open("w") as file:
        print(HEADER, file=file)
        file.writelines(f"N{row},{draw()}\n" for row in range(n_rows))


def cost_of(service: Service, route: str, path: Path) -> list[str]:
    """The seconds, and by how much the service's own memory grew at its peak."""

    def private_memory() -> int:
        processes = [*service.find("worker.reader"), *service.find("service.server")]
        return sum(size.rss - size.shared for size in (each.memory_info() for each in processes))

    def post() -> None:
        with path.open("rb") as file, service.client.stream("POST", route, content=file) as answer:
            for _ in answer.raise_for_status().iter_raw():
                pass

    with sampling(private_memory, 0.05) as sizes:
        seconds = seconds_of(post)
    return [f"{seconds:.1f} s", f"{(max(sizes) - sizes[0]) / MIB:,.0f} MiB"]


def many_rows(service: Service, model: str, n_rows: int) -> str:
    routes = {
        "`/predict`": f"{model}/predict",
        "`/predict?format=csv`": f"{model}/predict?format=csv",
        "Only uploading them": "/v1/datasets",
    }
    path, rows = service.folder / "rows.csv", []
    write_rows(path, 20_000)
    cost_of(service, routes["`/predict?format=csv`"], path)  # Starts the reader for slow work.
    for count in (n_rows // 4, n_rows):
        write_rows(path, count)
        size = f"{count:,} ({path.stat().st_size / MIB:.0f} MiB)"
        rows += [[size, name, *cost_of(service, route, path)] for name, route in routes.items()]
    return pages.table(["Rows", "Request", "Time", "Added memory at the peak"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    n_rows = parser.parse_args().rows
    with running_service() as service:
        job, model = save(service)
        tables = [one_row(service, job, model), many_rows(service, model, n_rows)]
    pages.fill("models.md", {"speed": "\n\n".join([*tables, pages.hardware()])})


if __name__ == "__main__":
    main()
