"""A real service on loopback, and curl to post to it."""

import json
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlencode

import numpy as np
from scipy import sparse

from benchmarks.cache import Record
from benchmarks.processes import Service
from mbne_core.numerics.arrays import Matrix
from mbne_core.numerics.machine import cpu_count


@contextmanager
def running_service(**settings: object) -> Iterator[Service]:
    with tempfile.TemporaryDirectory() as folder:
        service = Service(folder, **{"threads": cpu_count()} | settings)
        try:
            yield service.wait_until_ready()
        finally:
            service.stop()


def as_file(service: Service, matrix: Matrix) -> Path:
    if sparse.issparse(matrix):
        sparse.save_npz(path := service.folder / "upload.npz", matrix, compressed=False)
    else:
        np.save(path := service.folder / "upload.npy", matrix)
    return path


def curl(service: Service, route: str, *flags: str) -> tuple[Record, float]:
    """The answer, and the seconds from starting curl to the answer's last byte."""
    command = ["curl", "-sS", "--fail-with-body", "--noproxy", "127.0.0.1", *flags]
    began = time.perf_counter()
    done = subprocess.run([*command, service.url + route], capture_output=True)
    seconds = time.perf_counter() - began
    if done.returncode:
        raise RuntimeError(f"{route}: {(done.stderr + done.stdout).decode()}")
    return json.loads(done.stdout), seconds


def post(service: Service, path: Path, **options: object) -> tuple[Record, float]:
    """The Result of `/v1/cluster`, however long it takes, and the seconds there and back."""
    route = f"/v1/cluster?{urlencode(options | {'wait': 300})}"
    answer, seconds = curl(service, route, "--data-binary", f"@{path}")
    while "labels" not in answer:
        tail = "?wait=300" if answer["status"] in ("queued", "running") else "/result"
        answer, more = curl(service, f"/v1/jobs/{answer['id']}{tail}")
        seconds += more
    return answer, seconds
