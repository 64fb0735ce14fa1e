"""How many cores and how much memory this process may use."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

CGROUP = Path("/sys/fs/cgroup")
MEMBERSHIP = Path("/proc/self/cgroup")


def memory_limit() -> int:
    """Bytes of memory: the lowest limit of the cgroups that hold us, else the machine's."""
    limits = [
        limit
        for group in _groups("memory")
        for limit in _numbers(group, "memory.max", "memory.limit_in_bytes")
    ]
    return min([int(psutil.virtual_memory().total), *limits])


def cpu_count() -> int:
    """Cores that this process may run on, within the quotas of the cgroups that hold it."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    quotas = [
        _numbers(group, "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us")
        for group in _groups("cpu")
    ]
    return min([cores or 1, *(math.ceil(each[0] / each[1]) for each in quotas if len(each) == 2)])


def _groups(controller: str) -> Iterator[Path]:
    """The folders of our cgroup and of those above it, in version 2 and in version 1.

    A container may have its own group mounted as the root, and so lack the folders below it.
    """
    yield from (CGROUP, CGROUP / controller)
    with suppress(OSError):
        for line in MEMBERSHIP.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                root, steps = CGROUP / (controllers and controller), Path(path).parts[1:]
                # Any run of steps: the mount may begin part of the way down.
                for start in range(len(steps)):
                    if root.joinpath(*steps[start:]).is_dir():
                        ends = range(start + 1, len(steps) + 1)
                        yield from (root.joinpath(*steps[start:end]) for end in ends)
                        break


def _numbers(group: Path, *names: str) -> list[int]:
    """The numbers in those of the files that exist. "No limit" is written as `max` or `-1`."""
    numbers = []
    for name in names:
        with suppress(OSError):
            numbers += [int(word) for word in (group / name).read_text().split() if word.isdigit()]
    return numbers
