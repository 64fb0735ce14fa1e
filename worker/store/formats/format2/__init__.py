"""Format 2, which is written today: the stored name and the fields of each record.

A file is imported when a record is not in those before it, so that a process that handles only
summaries and labels loads no kernels.
"""

from collections.abc import Iterator
from functools import cache
from importlib import import_module

from worker.store.formats.codec import Builder, Record

_FILES = ("datasets", "results", "geometry", "encoders", "findings")


def records() -> Iterator[Record]:
    for file in _FILES:
        yield from import_module(f"{__name__}.{file}").RECORDS


@cache
def record_of(kind: type) -> Record | None:
    return next((record for record in records() if record.kind is kind), None)


@cache
def builder_of(name: str) -> Builder | None:
    return next((record.build for record in records() if record.name == name), None)
