"""What the types of Arrow and pandas declare about a column."""

import json
import re
import uuid

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mbne_core.data.summary import Role
from mbne_core.io.parsed import Cells

_PERIOD = re.compile(r"\d*([A-Za-z]+?)E?(-.*)?")
_PERIOD_UNITS = {
    "A": "Y", "Y": "Y", "Q": "3M", "M": "M", "D": "D", "H": "h", "h": "h", "T": "m", "min": "m",
    "S": "s", "s": "s", "ms": "ms", "us": "us", "ns": "ns",
}  # fmt: skip
_WEEKDAYS = ["SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT"]
_TICKS_PER_SECOND = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}


def as_declared(
    cells: Cells, metadata: dict[bytes, bytes] | None, is_categorical: bool
) -> tuple[Cells, Role | None]:
    """The column in a plain type, and its role if the type settles that.

    An extension type that Arrow does not know is named in the `metadata` of the column's field.
    """
    extension = (metadata or {}).get(b"ARROW:extension:name", b"").decode()
    details = (metadata or {}).get(b"ARROW:extension:metadata", b"")
    if isinstance(cells.type, pa.BaseExtensionType):
        extension = cells.type.extension_name
        details = getattr(cells.type, "__arrow_ext_serialize__", bytes)()
        cells = cells.cast(cells.type.storage_type)
    if extension == "pandas.period":
        return _first_days(cells, json.loads(details)["freq"]), "ignored"
    if extension == "pandas.interval":
        ends = (pc.cast(end, pa.string()) for end in cells.flatten())
        return pc.binary_join_element_wise(*ends, "–"), "category"
    if extension == "arrow.uuid":
        return pa.array(
            [v and str(uuid.UUID(bytes=v)) for v in cells.to_pylist()], pa.string()
        ), "id"
    if pa.types.is_duration(cells.type):
        ticks = cells.cast(pa.int64()).cast(pa.float64(), safe=False)
        return pc.divide(ticks, _TICKS_PER_SECOND[cells.type.unit]), None
    if pa.types.is_temporal(cells.type):
        return cells, "ignored"
    return cells, "category" if is_categorical else None


def _first_days(ordinals: Cells, frequency: str) -> Cells:
    """pandas counts periods from the one that holds 1970-01-01."""
    counts = pc.fill_null(ordinals, 0).to_numpy()
    match = _PERIOD.fullmatch(frequency)
    unit, anchor = (match[1], (match[2] or "-SUN")[1:]) if match else ("", "")
    if unit == "W" and anchor in _WEEKDAYS:
        starts = (7 * counts + _WEEKDAYS.index(anchor) - 10).astype("M8[D]")
    elif unit in _PERIOD_UNITS:
        starts = counts.astype(f"M8[{_PERIOD_UNITS[unit]}]")
        starts = starts.astype("M8[D]") if unit in "AYQM" else starts
    else:
        return ordinals
    return pa.array(starts.astype(str), mask=np.asarray(pc.is_null(ordinals)))
