"""Limits of cgroups, and kernels on a read-only file system."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from mbne_core.numerics import machine

ROOT = Path(__file__).parents[3]
NO_LIMIT = 9223372036854771712
LAYOUTS = {
    "a systemd unit in a slice": (
        "0::/work.slice/mbne.service",
        {
            "work.slice/memory.max": 2**20,
            "work.slice/cpu.max": "max 100000",
            "work.slice/mbne.service/memory.max": "max",
            "work.slice/mbne.service/cpu.max": "50000 100000",
            "other.slice/memory.max": 1,
        },
    ),
    "a container with its own namespace": ("0::/", {"memory.max": 2**20, "cpu.max": "1000 1000"}),
    "version 1, mounted from the container's group down": (
        "4:memory:/docker/id/job\n2:cpu,cpuacct:/docker/id/job\n1:name=systemd:/\n0::/",
        {
            "memory/memory.limit_in_bytes": NO_LIMIT,
            "memory/job/memory.limit_in_bytes": 2**20,
            "cpu/cpu.cfs_quota_us": -1,
            "cpu/cpu.cfs_period_us": 100000,
            "cpu/job/cpu.cfs_quota_us": 100000,
            "cpu/job/cpu.cfs_period_us": 100000,
        },
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_lowest_limit_above_this_process_counts(layout, tmp_path, monkeypatch):
    membership, files = LAYOUTS[layout]
    for name, content in (files | {"membership": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    monkeypatch.setattr(machine, "CGROUP", tmp_path)
    monkeypatch.setattr(machine, "MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8), raising=False)
    assert (machine.memory_limit(), machine.cpu_count()) == (2**20, 1)


PROGRAM = """
from mbne_core.numerics.jit import kernel

@kernel
def double(x):
    return 2 * x

print(double(21), "cached" if double.stats.cache_hits else "compiled")
"""


def test_kernels_run_and_stay_cached_on_a_read_only_file_system(tmp_path):
    image, scratch = tmp_path / "image", tmp_path / "scratch"
    for folder in (image, scratch):
        folder.mkdir()
    (image / "program.py").write_text(PROGRAM)
    mount = 'mount --bind "$0" "$0" && mount -o remount,ro,bind "$0" && exec "$@"'
    read_only = ["unshare", "--mount", "--map-root-user", "sh", "-c", mount, image]
    if not shutil.which("unshare") or subprocess.run([*read_only, "true"]).returncode:
        pytest.skip("this user can't make a mount namespace")

    def run(within, **variables):
        usual = {"PATH": os.environ["PATH"], "PYTHONPATH": ROOT, "HOME": image, "TMPDIR": scratch}
        command = [*within, sys.executable, image / "program.py"]
        return subprocess.check_output(command, env=usual | variables, text=True).split()

    assert [run(read_only) for _ in "ab"] == [["42", "compiled"], ["42", "cached"]]
    shutil.rmtree(scratch)
    scratch.mkdir()
    assert run([], NUMBA_CACHE_DIR=image / "kernels") == ["42", "compiled"]
    assert run(read_only, NUMBA_CACHE_DIR=image / "kernels") == ["42", "cached"]
