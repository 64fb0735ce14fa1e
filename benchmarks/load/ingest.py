"""How long a large CSV takes from the first byte sent to a stored dataset, beside pyarrow.

python -m benchmarks.load.ingest [--megabytes 200] [--repeats 9]
"""

import argparse
import http.client
import json
import os
import platform
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil
import pyarrow as pa
import pyarrow.csv

from benchmarks.load import clients
from benchmarks.load.clients import seconds_of
from benchmarks.memory import sampling
from benchmarks.processes import Service
from mbne_core.io import read
from mbne_core.options import DatasetOptions
from service.readers import QUICK_BYTES

PAGE = Path(__file__).parents[2] / "docs" / "benchmarks" / "ingest.md"
N_COLUMNS = 20
BATCH_ROWS = 10_000


@dataclass(frozen=True)
class Measurement:
    name: str
    n_bytes: int
    n_rows: int
    arrow_seconds: float
    read_seconds: float
    service_seconds: float
    slowest_health_seconds: float
    memory_bytes: int


def write_csv(path: Path, n_bytes: int, *, is_mixed: bool) -> int:
    """Returns the number of rows."""
    rng = np.random.default_rng(0)
    n_rows = 0
    with path.open("wb") as file:
        while file.tell() < n_bytes:
            values = rng.normal(size=(N_COLUMNS, BATCH_ROWS)).round(6)
            columns = {f"x{i}": pa.array(column) for i, column in enumerate(values)}
            if is_mixed:
                columns["x0"] = pa.array(values[0], mask=rng.random(BATCH_ROWS) < 0.01)
                columns["customer_id"] = pa.array(range(n_rows, n_rows + BATCH_ROWS))
                columns["region"] = pa.array(rng.choice(["north", "south", "west"], BATCH_ROWS))
            options = pyarrow.csv.WriteOptions(include_header=not n_rows)
            pyarrow.csv.write_csv(pa.table(columns), file, options)
            n_rows += BATCH_ROWS
    return n_rows


def upload(service: Service, path: Path) -> dict[str, object]:
    """With `sendfile`, so that the client takes little of the machine from the service."""
    connection = http.client.HTTPConnection("127.0.0.1", service.port)
    connection.request("POST", "/v1/datasets", headers={"Content-Length": str(path.stat().st_size)})
    with path.open("rb") as file:
        connection.sock.sendfile(file)
    response = connection.getresponse()
    dataset: dict[str, object] = json.load(response)
    connection.close()
    if response.status != 201:
        raise RuntimeError(f"The upload was refused: {dataset}")
    return dataset


def measure(name: str, path: Path, n_rows: int, repeats: int) -> Measurement:
    """On a service of its own, whose readers have not yet grown."""
    service = Service(tempfile.mkdtemp(dir=path.parent))
    try:
        service.wait_until_ready()
        # Just large enough to start the reader that large uploads get.
        clients.upload(service.client, clients.npy(np.ones((QUICK_BYTES // 16, 2))))
        readers = service.find("worker.reader", "slow")
        with sampling(lambda: sum(p.memory_info().rss for p in readers), 0.005) as memory:
            dataset = upload(service, path)
        if dataset["n_rows"] != n_rows:
            raise RuntimeError(f"{n_rows} rows were read as {dataset['n_rows']}.")

        def check_health() -> float:
            return seconds_of(lambda: service.client.get("/healthz").raise_for_status())

        rounds, health = [], []
        for _ in range(repeats):
            service.client.delete(f"/v1/datasets/{dataset['id']}").raise_for_status()
            with sampling(check_health, 0.05) as latencies:
                in_service = seconds_of(lambda: dataset.update(upload(service, path)))
            health += latencies
            wait_until_idle()
            # After a pause, a virtual machine is slow to hand out memory, which would flatter us.
            in_arrow = min(seconds_of(lambda: pyarrow.csv.read_csv(path)) for _ in range(2))
            rounds.append((in_arrow, seconds_of(lambda: read(path, DatasetOptions())), in_service))
    finally:
        service.stop()
    arrow, reading, serving = map(min, zip(*rounds, strict=True))
    growth = int(max(memory) - memory[0])
    return Measurement(
        name, path.stat().st_size, n_rows, arrow, reading, serving, max(health), growth
    )


def wait_until_idle() -> None:
    """The store goes on writing to disk after an upload, which must not slow pyarrow's turn."""
    for _ in range(10):
        if psutil.cpu_percent(0.2) < 20:
            return


def page(measurements: list[Measurement], repeats: int) -> str:
    rows = "\n".join(
        f"| {m.name} | {m.n_bytes / 1e6:.0f} MB | {m.n_rows:,} | {m.arrow_seconds:.2f} s "
        f"| {m.read_seconds:.2f} s ({m.read_seconds / m.arrow_seconds:.1f}×) "
        f"| {m.service_seconds:.2f} s ({m.service_seconds / m.arrow_seconds:.1f}×) "
        f"| {1000 * m.slowest_health_seconds:.0f} ms | {m.memory_bytes / 1e6:.0f} MB |"
        for m in measurements
    )
    small, large = measurements[:2]
    return f"""\
# Reading a large CSV

Written by `python -m benchmarks.load.ingest` on {os.cpu_count()} cores ({platform.machine()}, \
{platform.system()}), with pyarrow {pa.__version__}. Times are the best of {repeats} runs; ratios \
are to `pyarrow.csv.read_csv` in the same run.

| Table | Size | Rows | pyarrow | `read` | Service | Slowest `/healthz` | Memory |
| --- | --- | --- | --- | --- | --- | --- | --- |
{rows}

{large.n_rows / small.n_rows:.1f} times the rows take \
{large.service_seconds / small.service_seconds:.1f} times the time and \
{large.memory_bytes / small.memory_bytes:.1f} times the memory.

- **Numbers** has {N_COLUMNS} columns of six decimals. **Mixed** adds an identifier, a category and
  empty cells.
- **`read`** is the library's reader: it finds the format and the dialect, parses, and gives each
  column its role.
- **Service** is `POST /v1/datasets` on `mbne serve`, from the first byte sent to the `201`. It adds
  the transfer, a temporary file, and storing the table. The client, the API, the reader and the
  store share the cores. Those steps do not overlap with the parsing.
- **Memory** is the peak growth of the reader process, the mapped upload included.
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=int, default=200)
    parser.add_argument("--repeats", type=int, default=9)
    arguments = parser.parse_args()
    size = arguments.megabytes * 10**6
    measurements = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.csv"
        for name, n_bytes in (("Numbers", size // 10), ("Numbers", size), ("Mixed", size)):
            n_rows = write_csv(path, n_bytes, is_mixed=name == "Mixed")
            measurements.append(measure(name, path, n_rows, arguments.repeats))
    PAGE.parent.mkdir(exist_ok=True)
    PAGE.write_text(text := page(measurements, arguments.repeats))
    print(text)


if __name__ == "__main__":
    main()
