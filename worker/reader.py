"""The process in which the API reads uploads, predicts and browses, so that nothing stalls it.

Its argument is its lane: `quick` or `slow`.
"""

import ctypes
import os
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from pathlib import Path
from typing import Any

import pyarrow as pa

from mbne_core.data import summarize
from mbne_core.io import read
from mbne_core.io.reading import is_bare_array
from mbne_core.options import DatasetOptions
from worker.browsing import Browser
from worker.explaining import Explainer
from worker.logs import configure_logging
from worker.predicting import Predicting
from worker.sandboxed import Parent
from worker.settings import Settings
from worker.steering import Guide
from worker.store import Store

_PATIENCE_SECONDS = 2
_SLOW_NICENESS = 5
"""A third of the usual share of a busy core: maps use every core, and quick work comes first."""
_LARGE_WORK_SECONDS = 0.5


def main() -> None:
    # Before any thread starts, since on Linux each has a priority of its own.
    if "slow" in sys.argv and hasattr(os, "nice"):
        os.nice(_SLOW_NICENESS)
    parent = Parent()
    settings = Settings()
    configure_logging("reader", settings.log_level)
    store = Store(settings, _PATIENCE_SECONDS)
    browser = Browser(store, settings.threads)
    predicting = Predicting(store, browser, settings.threads)

    def add_dataset(path: str, options: dict[str, Any], owner: str) -> str:
        source, reading = Path(path), DatasetOptions(**options)
        data = read(source, reading)
        summary = summarize(data)
        # An array's cells are its data, and would only be stored twice.
        is_kept = not is_bare_array(source)
        return store.datasets.add(owner, reading.name, data, summary, reading, source, is_kept).id

    calls: list[Callable[..., object]] = [add_dataset, *browser.calls, *predicting.calls]
    calls += Guide(store, browser, settings.threads).calls
    calls += Explainer(browser, settings.threads).calls
    parent.serve(*map(_returning_memory, calls))


def _returning_memory(function: Callable[..., object]) -> Callable[..., object]:
    """Allocators keep what was freed, and an idle reader would sit on its largest upload's peak."""

    @wraps(function)
    def call(**arguments: object) -> object:
        started = time.monotonic()
        try:
            return function(**arguments)
        finally:
            if time.monotonic() - started > _LARGE_WORK_SECONDS:
                pa.default_memory_pool().release_unused()
                # Only glibc has this call.
                with suppress(AttributeError, OSError, TypeError):
                    ctypes.CDLL(None).malloc_trim(0)

    return call


if __name__ == "__main__":
    main()
