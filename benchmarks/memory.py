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

    Pages that processes share count once for each: reading their shares would slow the job.
    """

    def measure() -> int:
        total = 0
        for process in [psutil.Process(service.process.pid), *service.descendants()]:
            with suppress(psutil.Error):
                total += process.memory_info().rss
        return total

    with sampling(measure, SAMPLE_SECONDS) as samples:
        yield lambda: max(samples) / GIB
