"""What the clients under load send, and how they follow a job."""

import io
import time
from collections.abc import Callable

import numpy as np
from httpx import Client

from benchmarks.processes import WAIT_SECONDS, wait_until


def npy(rows: np.ndarray) -> bytes:
    np.save(file := io.BytesIO(), rows)
    return file.getvalue()


def small_table() -> bytes:
    """A CSV of 150 rows in three groups."""
    rows = np.random.default_rng(0).normal(12 * np.eye(3, 4).repeat(50, axis=0))
    np.savetxt(file := io.BytesIO(), rows, "%.3f", ",", header="a,b,c,d", comments="")
    return file.getvalue()


def groups_as_csv(n_rows: int, n_columns: int, seed: int = 0) -> bytes:
    """Three groups, in the columns c0, c1, ..."""
    rows = np.random.default_rng(seed).normal(
        4 * (np.arange(n_rows)[:, None] % 3), size=(n_rows, n_columns)
    )
    header = ",".join(f"c{column}" for column in range(n_columns))
    np.savetxt(file := io.BytesIO(), rows, "%.2f", ",", header=header, comments="")
    return file.getvalue()


def seconds_of(action: Callable[[], object]) -> float:
    started = time.perf_counter()
    action()
    return time.perf_counter() - started


def upload(client: Client, content: bytes) -> str:
    return client.post("/v1/datasets", content=content).raise_for_status().json()["id"]


def submit(client: Client, **request: object) -> str:
    """Returns the job's path."""
    return client.post("/v1/jobs", json=request).raise_for_status().headers["location"]


def succeeds(client: Client, job: str) -> bool:
    return client.get(job, params={"wait": WAIT_SECONDS}).json()["status"] == "succeeded"


def clustered(client: Client, dataset_id: str) -> str:
    """Returns the path of a job that has succeeded."""
    job = submit(client, dataset_id=dataset_id, n_clusters=3)
    assert succeeds(client, job), client.get(job).text
    return job


def wait_for_start(client: Client, job: str) -> None:
    before = ("queued", "running", "loading")
    wait_until(lambda: client.get(job).json()["progress"]["stage"] not in before, "the job")
