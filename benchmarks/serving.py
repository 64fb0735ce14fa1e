"""A real service on loopback, and curl to post to it."""

import json
import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from pathlib import Path
from urllib.parse import urlencode

import numpy as np
from scipy import sparse

from benchmarks.cache import PRODUCT, Record
from benchmarks.datasets import PROJECT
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


@contextmanager
def service_with(files: dict[Path, Path], **settings: object) -> Iterator[Service]:
    """A copy of the service, in which each of these files of the project is replaced."""
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for package in PRODUCT:
            shutil.copytree(PROJECT / package, package)
        for own, other in files.items():
            shutil.copy(other, folder / own.relative_to(PROJECT))
        os.environ["PYTHONPATH"] = folder
        with running_service(**settings) as service:
            yield service


def as_file(service: Service, matrix: Matrix) -> Path:
    if sparse.issparse(matrix):
        sparse.save_npz(path := service.folder / "upload.npz", matrix, compressed=False)
    else:
        np.save(path := service.folder / "upload.npy", matrix)
    return path


def curl(service: Service, route: str, *flags: str) -> tuple[Record, float]:
    """The answer, and curl's seconds from connecting to the answer's last byte."""
    command = ["curl", "-sS", "--fail-with-body", "--noproxy", "127.0.0.1", *flags]
    command += ["--write-out", "%{stderr}%{time_total}", service.url + route]
    done = subprocess.run(command, capture_output=True, env=os.environ | {"LC_ALL": "C"})
    if done.returncode:
        raise RuntimeError(f"{route}: {(done.stderr + done.stdout).decode()}")
    return json.loads(done.stdout), float(done.stderr)


def post(service: Service, path: Path, **options: object) -> tuple[Record, float]:
    """The Result of `/v1/cluster`, however long it takes, and the seconds there and back."""
    route = f"/v1/cluster?{urlencode(options | {'wait': 300})}"
    answer, seconds = curl(service, route, "-X", "POST", "--upload-file", str(path))
    while "labels" not in answer:
        tail = "?wait=300" if answer["status"] in ("queued", "running") else "/result"
        answer, more = curl(service, f"/v1/jobs/{answer['id']}{tail}")
        seconds += more
    return answer, seconds
