"""What each process of the service loads when it starts."""

import subprocess
import sys

import pytest

from tests.harness import environment

HEAVY = {
    "celery",
    "fastapi",
    "h5py",
    "numba",
    "numpy",
    "obstore",
    "pandas",
    "PIL",
    "pyarrow",
    "sklearn",
    "tokenizers",
}


@pytest.mark.parametrize(
    ("modules", "needed"),
    [
        ("service.cli, service.launch", set()),
        ("service.server", {"celery", "fastapi", "numpy"}),
        ("worker.lane", {"celery"}),
        ("worker.reader", {"numpy", "pyarrow"}),
        ("worker.compute", {"numba", "numpy"}),
    ],
)
def test_a_process_starts_with_only_the_libraries_that_it_needs(modules, needed):
    command = [sys.executable, "-c", f"import sys, {modules}; print(*sys.modules)"]
    loaded = subprocess.check_output(command, env=environment(), text=True).split()
    assert HEAVY.intersection(loaded) <= needed


LATER_START = """
import sys
from numba.core import event
from worker.kernels import prepare

with event.install_recorder("numba:compile") as compiled:
    steps = list(prepare())
    print(len(steps) > 0, "worker.warmup" in sys.modules, len(compiled.buffer))
"""


def test_a_later_start_neither_compiles_nor_runs_the_warm_up(service):
    said = subprocess.check_output(
        [sys.executable, "-c", LATER_START], env=environment(), text=True
    )
    assert said.split() == ["True", "False", "0"]
