"""Small requests beside ten abandoned exports and two maps. Fills its table in the readers' page.

python -m benchmarks.load.busy [--rows 100000]
"""

import argparse
import socket
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import numpy as np

from benchmarks import pages
from benchmarks.load.clients import clustered, groups_as_csv, seconds_of, small_table, upload
from benchmarks.processes import Service
from benchmarks.serving import running_service

N_EXPORTS, N_MAPS, N_IDLE_ROUNDS = 10, 2, 100
PATIENCE_SECONDS = 1

Times = dict[str, list[float]]


def time_rounds(requests: dict[str, Callable[[], object]], goes_on: Callable[[int], bool]) -> Times:
    """goes_on: is given the number of rounds so far."""
    times: Times = {name: [] for name in requests}
    n_rounds = 0
    while goes_on(n_rounds):
        for name, request in requests.items():
            times[name].append(seconds_of(request))
            time.sleep(0.02)
        n_rounds += 1
    return times


def abandon_exports(service: Service, job: str) -> None:
    """Each is for another number of clusters, so that no two are the same work."""
    with ExitStack() as stack:
        for count in range(3, 3 + N_EXPORTS):
            line = stack.enter_context(socket.create_connection(("127.0.0.1", service.port)))
            address = f"{job}/export?format=xlsx&n_clusters={count}"
            line.sendall(f"GET {address} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())
        time.sleep(PATIENCE_SECONDS)


def measure(service: Service, n_rows: int) -> tuple[Times, Times]:
    client, table = service.client, small_table()
    jobs = [clustered(client, upload(client, groups_as_csv(n_rows, 6, i))) for i in range(N_MAPS)]
    row = groups_as_csv(1, 6)
    requests: dict[str, Callable[[], object]] = {
        "`/predict` of one row": lambda: client.post(
            f"{jobs[0]}/predict", content=row
        ).raise_for_status(),
        "Upload of 150 rows": lambda: upload(client, table),
    }
    time_rounds(requests, lambda n_rounds: n_rounds < 3)
    idle = time_rounds(requests, lambda n_rounds: n_rounds < N_IDLE_ROUNDS)

    abandon_exports(service, jobs[0])
    with ThreadPoolExecutor(N_MAPS) as pool:
        maps = [pool.submit(client.get, f"{job}/map") for job in jobs]
        busy = time_rounds(requests, lambda _: not any(drawing.done() for drawing in maps))
    for drawing in maps:
        drawing.result().raise_for_status()
    return idle, busy


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=100_000, help="of the exports and the maps")
    n_rows = parser.parse_args().rows
    with running_service() as service:
        idle, busy = measure(service, n_rows)
    rows = []
    for name in idle:
        for measure_name, share in [("median", 0.5), ("95th percentile", 0.95), ("slowest", 1)]:
            before, during = (1000 * np.quantile(times[name], share) for times in (idle, busy))
            figures = [f"{before:.0f} ms", f"{during:.0f} ms", f"{during / before:.1f}×"]
            rows.append([f"{name}, {measure_name}", *figures])
    n_rounds = min(map(len, busy.values()))
    note = f"Tables of {n_rows:,} rows; {N_IDLE_ROUNDS} idle and {n_rounds} busy requests of each."
    table = pages.table(["", "Idle", "Busy", "Ratio"], rows)
    pages.fill("benchmarks/readers.md", {"busy": f"{table}\n\n{note} {pages.hardware()}"})


if __name__ == "__main__":
    main()
