"""Peak resident memory, of this process and of a running service."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

import psutil

from benchmarks.processes import Service

GIB = 2**30
SAMPLE_SECONDS = 0.05

Sample = TypeVar("Sample")


def high_water(process: psutil.Process) -> float:
    """GiB: the kernel's own record of the peak, or the present size where it keeps none."""
    with suppress(OSError):
        for line in Path(f"/proc/{process.pid}/status").read_text().splitlines():
            if line.startswith("VmHWM:"):
                return int(line.split()[1]) * 1024 / GIB
    return process.memory_info().rss / GIB


@contextmanager
def sampling(probe: Callable[[], Sample], interval: float) -> Iterator[list[Sample]]:
    samples, stop = [probe()], threading.Event()

    def keep_sampling() -> None:
        while not stop.wait(interval):
            samples.append(probe())

    thread = threading.Thread(target=keep_sampling)
    thread.start()
    try:
        yield samples
    finally:
        stop.set()
        thread.join()


@contextmanager
def watching(service: Service) -> Iterator[dict[str, float]]:
    """The peaks in GiB, once the block ends: of the computing process, and of all together."""
    computing = {process: high_water(process) for process in service.find("worker.compute")}
    tree = [psutil.Process(service.process.pid), *service.descendants()]
    peaks: dict[str, float] = {}

    def measure() -> dict[psutil.Process, float]:
        sizes = {}
        for process in tree:
            with suppress(psutil.Error):
                sizes[process] = process.memory_info().rss / GIB
        return sizes

    with sampling(measure, SAMPLE_SECONDS) as samples:
        yield peaks
    peaks["peak"] = max(sizes.get(own, 0) for sizes in samples for own in computing)
    peaks["tree_peak"] = max(sum(sizes.values()) for sizes in samples)
    for process, before in computing.items():
        with suppress(psutil.Error):
            if (after := high_water(process)) > before:  # Sampling can miss a short peak.
                peaks["peak"] = max(peaks["peak"], after)
