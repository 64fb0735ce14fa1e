"""Cells as AnnData's `.h5ad`, with each cell's cluster in `obs`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from mbne_core.data import NumberColumn, Table, WordColumn
from mbne_core.io.formats.hdf5 import HDF5_MAGIC, is_group, text_of
from mbne_core.io.formats.single_cell import sniff_hdf5
from mbne_core.io.limits import DEFAULT_LIMITS
from mbne_core.io.row_export import OUTLIER_NAME, Verdicts, added_names
from mbne_core.io.unpacking import GZIP_MAGIC, load
from mbne_core.numerics.arrays import Array, Ints, Matrix

NOT_CELLS = (
    "Only cells can be written as .h5ad: an .h5ad file, or a wide matrix of counts. "
    "Export this data as csv, xlsx or parquet."
)


def copy_h5ad(path: Path, source: bytes | memoryview | Path) -> bool:
    """Write the upload to `path`, unpacked, and tell whether it is an `.h5ad` file."""
    content = source if isinstance(source, memoryview) else load(source, DEFAULT_LIMITS)
    if content[:2] == GZIP_MAGIC:
        content = load(bytes(content), DEFAULT_LIMITS)
    if content[:4] != HDF5_MAGIC:
        return False
    path.write_bytes(content)
    return sniff_hdf5(load(path, DEFAULT_LIMITS)) == "h5ad"


def write_h5ad(path: Path, table: Table) -> None:
    """A new file, for counts that came in another format. The words beside them go into `obs`."""
    import h5py

    words = [column for column in table.columns if isinstance(column, WordColumn)]
    ids = next((column for column in words if column.role == "id"), None)
    numbers = [column for column in table.all_columns() if isinstance(column, NumberColumn)]
    genes = [column for column in numbers if column.role == "feature"]
    has_others = len(genes) < len(numbers)
    with h5py.File(path, "w") as file:
        _declare(file, "anndata", "0.1.0")
        matrix = table.numbers[:, [c.position for c in genes]] if has_others else table.numbers
        _write_matrix(file, matrix)
        _new_frame(file, "var", [column.name for column in genes])
        obs = _new_frame(file, "obs", ids.cells() if ids else _positions(table.n_rows))
        for column in words:
            if column is not ids:
                _add_categories(obs, column.name, column.words, column.codes)
        for number in numbers:
            if number.role != "feature":
                values = table.numbers[:, [number.position]]
                values = values.toarray() if sparse.issparse(values) else values
                _add_numbers(obs, number.name, values[:, 0])


def add_verdicts(path: Path, verdicts: Verdicts, *, is_transposed: bool = False) -> None:
    """Add the three columns to an `.h5ad` file, and leave all else in it as it is.

    is_transposed: whether the file's genes were clustered, so that the columns belong in `var`.
    """
    import h5py

    place = "var" if is_transposed else "obs"
    labels, names = _categories(verdicts)
    confidence = verdicts.confidence.astype(np.float32)
    with h5py.File(path, "r+") as file:
        if place not in file:
            _new_frame(file, place, _positions(len(confidence)))
        frame = file[place]
        taken = list(frame) if is_group(frame) else list(frame.dtype.names or [])
        of_labels, of_names, of_confidence, *of_parents = added_names(taken, verdicts.columns)
        categorical = {of_labels: labels, of_names: names}
        if verdicts.parents:
            categorical |= zip(of_parents, _categories(verdicts.of_parents()), strict=True)
        if not is_group(frame):
            _add_to_records(file, place, categorical, {of_confidence: confidence})
            return
        for name, (categories, codes) in categorical.items():
            _add_categories(frame, name, categories, codes)
        _add_numbers(frame, of_confidence, confidence)


def _categories(verdicts: Verdicts) -> tuple[tuple[list[str], Ints], tuple[list[str], Ints]]:
    """The labels and the names, each as categories and codes: Scanpy groups only by such."""
    labels, codes = np.unique(verdicts.labels, return_inverse=True)
    names = [_clean(verdicts.names.get(label, OUTLIER_NAME)) for label in labels.tolist()]
    distinct = list(dict.fromkeys(names))
    name_codes = np.array([distinct.index(name) for name in names])[codes]
    return ([str(label) for label in labels.tolist()], codes), (distinct, name_codes)


def _add_to_records(
    file: Any,
    place: str,
    categorical: Mapping[str, tuple[list[str], Ints]],
    numbers: Mapping[str, Array],
) -> None:
    """Before AnnData 0.7, a frame was one array of records, with its categories in `uns`."""
    old, attributes = file[place][()], dict(file[place].attrs)
    added = {name: codes.astype(np.int32) for name, (_, codes) in categorical.items()} | {**numbers}
    columns = {name: old[name] for name in old.dtype.names} | added
    records = np.empty(len(old), [(name, values.dtype) for name, values in columns.items()])
    for name, values in columns.items():
        records[name] = values
    del file[place]
    file[place] = records
    file[place].attrs.update(attributes)
    uns = file.require_group("uns")
    for name, (categories, _) in categorical.items():
        uns.pop(f"{name}_categories", None)
        uns[f"{name}_categories"] = _strings(categories)


def _write_matrix(file: Any, matrix: Matrix) -> None:
    if not sparse.issparse(matrix):
        _write_array(file, "X", matrix)
        return
    group = file.create_group("X")
    _declare(group, "csr_matrix", "0.1.0")
    group.attrs["shape"] = matrix.shape
    for part in ("data", "indices", "indptr"):
        group[part] = getattr(matrix, part)


def _new_frame(file: Any, place: str, index: list[str]) -> Any:
    frame = file.create_group(place)
    _declare(frame, "dataframe", "0.2.0")
    frame.attrs.update({"_index": "_index", "column-order": _strings([])})
    _write_array(frame, "_index", _strings(index))
    return frame


def _add_categories(frame: Any, name: str, categories: list[str], codes: Ints) -> None:
    group = frame.create_group(_list_column(frame, name))
    _declare(group, "categorical", "0.2.0")
    group.attrs["ordered"] = False
    _write_array(group, "categories", _strings(categories))
    _write_array(group, "codes", codes.astype(np.int32))


def _add_numbers(frame: Any, name: str, values: Array) -> None:
    _write_array(frame, _list_column(frame, name), values)


def _list_column(frame: Any, name: str) -> str:
    """Put a column last in the frame's order, and return its key: HDF5 reads a slash as a path."""
    key = _clean(name).replace("/", "_")
    while key in frame:
        key += "_"
    order = [text_of(listed) for listed in frame.attrs.get("column-order", [])]
    frame.attrs["column-order"] = _strings([*order, key])
    return key


def _write_array(group: Any, name: str, values: Array) -> None:
    group[name] = values
    _declare(group[name], "string-array" if values.dtype.hasobject else "array", "0.2.0")


def _declare(node: Any, encoding: str, version: str) -> None:
    node.attrs.update({"encoding-type": encoding, "encoding-version": version})


def _positions(n_rows: int) -> list[str]:
    return [str(row) for row in range(n_rows)]


def _strings(texts: list[str]) -> Array:
    import h5py

    return np.array([_clean(text) for text in texts], h5py.string_dtype())


def _clean(text: str) -> str:
    """HDF5 ends a string at its first NUL."""
    return text.replace("\0", "\ufffd")
