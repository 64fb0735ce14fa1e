"""Format 2, which is released and so frozen: the stored name and the fields of each record.

Where a class changes in more than a new field with a default, its record here names a function
that builds the new class. A file is imported when a record is not in those before it, so that a
process that handles only summaries and labels loads no kernels.

The records that a model file holds too are declared in `mbne_core/model/records/`, for all formats.
"""

from functools import cache
from importlib import import_module

from mbne_core.model.codec import Builder, Record

FILES = ("datasets", "results", "geometry", "encoders", "findings")


def records_in(file: str) -> list[Record]:
    records: list[Record] = import_module(f"{__name__}.{file}").RECORDS
    return records


@cache
def builder_of(name: str) -> Builder | None:
    records = (record for file in FILES for record in records_in(file))
    return next((record.build for record in records if record.name == name), None)
