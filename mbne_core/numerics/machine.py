"""How many cores and how much memory this process may use."""

import math
import os
from pathlib import Path

import psutil

CGROUP = Path("/sys/fs/cgroup")


def memory_limit() -> int:
    """Bytes of memory: the container's limit where there is one, else the machine's."""
    limits = _numbers("memory.max") + _numbers("memory/memory.limit_in_bytes")
    return min([int(psutil.virtual_memory().total), *limits])


def cpu_count() -> int:
    """Cores that this process may run on, within the container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    quota = _numbers("cpu.max") or _numbers("cpu/cpu.cfs_quota_us") + _numbers(
        "cpu/cpu.cfs_period_us"
    )
    allowed = [math.ceil(quota[0] / quota[1])] if len(quota) == 2 else []
    return min([cores or 1, *allowed])


def _numbers(name: str) -> list[int]:
    """The numbers in a cgroup file (v2 or v1). "No limit" is written as `max` or `-1`."""
    try:
        return [int(word) for word in (CGROUP / name).read_text().split() if word.isdigit()]
    except OSError:
        return []
