"""pandas data frames, on their way to the service and back. pandas loads only if it is used."""

import io
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from importlib.util import find_spec
from itertools import chain, count
from typing import Any

from mbne_client.connection import to_json


def copy_of(data: Any) -> Any:
    """As a data frame, or None if it is nothing of pandas. Its owner may go on to change it."""
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(data, pandas.DataFrame | pandas.Series):
        return pandas.DataFrame(data).copy()
    return None


def encode(frame: Any) -> bytes:
    """As Parquet or JSON. In CSV, an empty row or one that looks like a total would be skipped."""
    frame = frame.set_axis([_name(column) for column in frame.columns], axis=1)
    # Unnamed integers are only what filtering or sorting left of the rows' positions.
    has_ids = any(frame.index.names) or frame.index.dtype.kind not in "iu"
    if has_ids and frame.index.name not in frame.columns:
        ids = [_name(key) for key in frame.index]
        frame = frame.set_axis(ids).rename_axis(frame.index.name)
    else:
        frame, has_ids = frame.reset_index(drop=True), False
    # pyarrow may be missing, and it refuses columns of mixed types and repeated names.
    with suppress(ImportError, NotImplementedError, OverflowError, TypeError, ValueError):
        return bytes(frame.to_parquet(engine="pyarrow", index=has_ids))
    _warn_of_numbered_categories(frame)
    rows = frame.astype(object).where(frame.notna(), None).to_numpy()
    table = {"columns": list(frame.columns), "data": rows}
    return to_json(table | {"index": frame.index} if has_ids else table)


def with_columns(frame: Any, added: dict[str, list[Any]]) -> Any:
    """Named as in an export: if the frame has such columns already, the new ones end in `_2`."""
    endings = chain([""], (f"_{number}" for number in count(2)))
    ending = next(end for end in endings if not any(name + end in frame.columns for name in added))
    return frame.assign(**{name + ending: values for name, values in added.items()})


def read_export(write: Callable[[io.BytesIO, str], object]) -> Any:
    """write: puts an export into a file, in a format."""
    import pandas

    file, format = io.BytesIO(), "parquet" if find_spec("pyarrow") else "csv"
    write(file, format)
    file.seek(0)
    return pandas.read_parquet(file) if format == "parquet" else pandas.read_csv(file)


def _name(key: object) -> str:
    """Of a column or a row, which may have several levels."""
    return ": ".join(map(str, key)) if isinstance(key, tuple) else str(key)


def _warn_of_numbered_categories(frame: Any) -> None:
    for name, dtype in frame.dtypes.items():
        if dtype.name == "category" and dtype.categories.dtype.kind in "iuf":
            warnings.warn(
                f"The categories of {name!r} are numbers, and will be read as amounts. Name them "
                "by words, or install pyarrow and give each column one type and its own name.",
                stacklevel=5,
            )
