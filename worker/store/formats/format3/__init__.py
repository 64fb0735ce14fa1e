"""Format 3, which is written today. It is format 2 but for what is declared here.

A record that is new, or changed in more than its added fields, goes into the `RECORDS` of a file
of this folder. The file is named as one of format 2's and is imported with it, so that a process
that handles only summaries and labels loads no kernels.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from importlib import import_module
from importlib.util import find_spec

from mbne_core.model.codec import Builder, Record
from worker.store.formats import format2

ADDED_FIELDS: dict[str, str] = {
    "Facts": "form",
    "Hierarchy": "fewest",
    "ModelId": "digest is_foreign",
    "NumberColumn": "label value_labels",
    "Partition": "warnings",
    "Profile": "is_named",
    "RowFacts": "labels phrases",
    "Trait": "log2_fold_change share_present",
    "WordColumn": "label value_labels",
}
"""By record, the fields that it has gained. An older record gets its class's default for each."""

ADDED_RESULT_PARTS: dict[str, object] = {
    "accounts": None,
    "other_spaces": [],
    "stability": None,
    "columns_left_out": [],
    "modularities": {},
    "training": None,
    "typed_names": {},
    "candidates": None,
    "steering": None,
    "lineage": None,
}
"""The parts that a job's result has gained, each with its value for an older result."""


def records() -> Iterator[Record]:
    for file in format2.FILES:
        by_name = {record.name: _extended(record) for record in format2.records_in(file)}
        if find_spec(module := f"{__name__}.{file}"):
            by_name |= {record.name: record for record in import_module(module).RECORDS}
        yield from by_name.values()


@cache
def record_of(kind: type) -> Record | None:
    return next((record for record in records() if record.kind is kind), None)


@cache
def builder_of(name: str) -> Builder | None:
    return next((record.build for record in records() if record.name == name), None)


def _extended(record: Record) -> Record:
    return replace(record, fields=f"{record.fields} {ADDED_FIELDS.get(record.name, '')}")
