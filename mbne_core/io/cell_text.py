"""A column of any type as the text that a person would read in it."""

import json

import pyarrow as pa
import pyarrow.compute as pc

from mbne_core.io.parsed import Cells


def as_strings(cells: Cells) -> Cells:
    """A missing cell stays null. Lists and records are spelled as JSON."""
    if pa.types.is_timestamp(cells.type):
        return pc.replace_substring_regex(cells.cast(pa.string()), r"\.0+(Z|[+-]\d+)?$", r"\1")
    if not pa.types.is_nested(cells.type):
        try:
            return cells.cast(pa.string())
        except pa.ArrowException:
            pass
    return pa.array([_spelled(value) for value in cells.to_pylist()], pa.string())


def _spelled(value: object) -> str | None:
    if isinstance(value, bytes):
        return value.hex()
    if isinstance(value, list | dict):
        return json.dumps(value, ensure_ascii=False, default=str)
    return None if value is None else str(value)
