"""Peak resident memory, of this process and of a running service."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from tests.harness import Service

GIB = 2**30
SAMPLE_SECONDS = 0.05


def high_water(process: psutil.Process) -> float:
    """GiB: the kernel's own record of the peak, or the present size where it keeps none."""
    with suppress(OSError):
        for line in Path(f"/proc/{process.pid}/status").read_text().splitlines():
            if line.startswith("VmHWM:"):
                return int(line.split()[1]) * 1024 / GIB
    return process.memory_info().rss / GIB


@contextmanager
def watching(service: Service) -> Iterator[dict[str, float]]:
    """The peaks in GiB, once the block ends: of the computing process, and of all together."""
    peaks, has_ended = {"peak": 0.0, "tree_peak": 0.0}, threading.Event()
    computing = {process: high_water(process) for process in service.find("worker.compute")}

    def sample() -> None:
        while not has_ended.is_set():
            tree = [psutil.Process(service.process.pid), *service.descendants()]
            for _ in range(20):
                sizes = {}
                for process in tree:
                    with suppress(psutil.Error):
                        sizes[process] = process.memory_info().rss / GIB
                peaks["peak"] = max(peaks["peak"], *(sizes.get(own, 0) for own in computing))
                peaks["tree_peak"] = max(peaks["tree_peak"], sum(sizes.values()))
                has_ended.wait(SAMPLE_SECONDS)

    sampler = threading.Thread(target=sample)
    sampler.start()
    try:
        yield peaks
    finally:
        has_ended.set()
        sampler.join()
    for process, before in computing.items():
        with suppress(psutil.Error):
            if (after := high_water(process)) > before:  # Sampling can miss a short peak.
                peaks["peak"] = max(peaks["peak"], after)
