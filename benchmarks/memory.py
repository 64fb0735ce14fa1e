"""Samples of a figure while work goes on, such as the memory of a running service."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TypeVar

import psutil

from benchmarks.processes import Service

GIB = 2**30
SAMPLE_SECONDS = 0.2

Sample = TypeVar("Sample")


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
def watching(service: Service) -> Iterator[Callable[[], float]]:
    """Gives the peak so far of all the service's processes together, in GiB.

    Mapped files, such as libraries and large uploads, count once: for the process that holds the
    most. Reading the proportional sizes instead would slow the job that is being timed.
    """

    def measure() -> int:
        sizes = []
        for process in [psutil.Process(service.process.pid), *service.descendants()]:
            with suppress(psutil.Error):
                sizes.append(process.memory_info())
        mapped = [getattr(size, "shared", 0) for size in sizes]
        return sum(size.rss for size in sizes) - sum(mapped) + max(mapped)

    with sampling(measure, SAMPLE_SECONDS) as samples:
        yield lambda: max(samples) / GIB
