"""`.npy` and `.npz`. Shapes are checked before anything is allocated, and nothing is unpickled."""

import io
import math
import zipfile
from typing import IO

import numpy as np
import pyarrow as pa
from numpy.lib import format as npy
from scipy import sparse

from mbne_core.data.phrases import listed
from mbne_core.errors import InvalidDataError
from mbne_core.io.limits import Limits
from mbne_core.io.parsed import RawMatrix, RawTable, known_classes
from mbne_core.io.unpacking import Content, open_zip
from mbne_core.numerics.arrays import Array, Sparse
from mbne_core.options import DatasetOptions

_MAX_HEADER_BYTES = 2**18
_MAX_COPIED = 2**24
_LABEL_NAMES = ("y", "labels", "label", "target")
_COMPRESSED_FORMATS = {"csr": sparse.csr_array, "csc": sparse.csc_array, "bsr": sparse.bsr_array}


def read_npy(content: Content, _: DatasetOptions, limits: Limits) -> RawMatrix | RawTable:
    header = io.BytesIO(content[:_MAX_HEADER_BYTES])
    shape, is_fortran, dtype = _read_header(header, len(content), limits)
    limits.check_shape(shape[0] if shape else 1, math.prod(shape[1:]))
    values = np.frombuffer(content, dtype, math.prod(shape), header.tell())
    # A mapping outlives the deletion of its file, but not a new file being written over it.
    values = values if isinstance(content, bytes) or values.nbytes > _MAX_COPIED else values.copy()
    return raw_array(values.reshape(shape, order="F" if is_fortran else "C"))


def read_npz(content: Content, _: DatasetOptions, limits: Limits) -> RawMatrix | RawTable:
    archive = _Archive(open_zip(content, limits), limits)
    shapes = {name: archive.shape(name) for name in archive.names}
    if {"format", "shape", "data"} <= shapes.keys():
        return RawMatrix(_read_sparse(archive, limits))

    matrices = [name for name, shape in shapes.items() if len(shape) >= 2]
    candidates = [name for name in ("X", "x") if name in shapes] or matrices or list(shapes)
    if len(candidates) != 1 and "X" not in candidates:
        raise InvalidDataError(
            f"The .npz file holds {listed(list(shapes))}. Name the matrix to cluster X, "
            "as numpy.savez(file, X=matrix) does."
        )
    shape = shapes[candidates[0]]
    limits.check_shape(shape[0] if shape else 1, math.prod(shape[1:]))
    raw = raw_array(archive.load(candidates[0]))
    beside = [name for name in _LABEL_NAMES if name != candidates[0] and name in shapes]
    beside = [name for name in beside if shapes[name] == shape[:1] and archive.is_plain(name)]
    if beside and isinstance(raw, RawMatrix):
        return RawMatrix(
            raw.matrix, beside=known_classes(beside[0], _cells(archive.load(beside[0])))
        )
    return raw


def raw_array(array: Array) -> RawMatrix | RawTable:
    """An array of records or of strings is a table of cells."""
    if array.dtype.names and array.ndim == 1 and not array.dtype.hasobject:
        return RawTable([_cells(array[name]) for name in array.dtype.names], [*array.dtype.names])
    if array.dtype.kind in "US" and array.ndim in (1, 2) and array.size:
        return RawTable([_cells(column) for column in array.reshape(len(array), -1).T], None)
    return RawMatrix(array)


def _cells(values: Array) -> pa.Array:
    """A field may itself hold records, or an array."""
    if values.ndim > 1:
        return pa.FixedSizeListArray.from_arrays(
            _cells(values.ravel()), math.prod(values.shape[1:])
        )
    if fields := values.dtype.names:
        return pa.StructArray.from_arrays([_cells(values[name]) for name in fields], fields)
    if values.dtype.kind == "m":
        values = values / np.timedelta64(1, "s")
    elif values.dtype.kind == "M":
        values = values.astype(str)
    elif values.dtype.kind == "S":
        values = np.char.decode(values, errors="replace")
    return pa.array(values.astype(values.dtype.newbyteorder("=")))


def _parse_header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[np.generic]]:
    version = npy.read_magic(file)
    if version == (3, 0):
        # Version 2 but for UTF-8 in the header, which is a Python literal and so takes escapes.
        text = file.read(int.from_bytes(file.read(4), "little")).decode()
        escaped = text.encode("ascii", "backslashreplace")
        file = io.BytesIO(len(escaped).to_bytes(4, "little") + escaped)
    read = npy.read_array_header_1_0 if version == (1, 0) else npy.read_array_header_2_0
    return read(file, max_header_size=_MAX_HEADER_BYTES)


def _read_header(
    file: IO[bytes], size: int, limits: Limits
) -> tuple[tuple[int, ...], bool, np.dtype[np.generic]]:
    shape, is_fortran, dtype = _parse_header(file)
    if dtype.hasobject:
        raise InvalidDataError(
            "The array holds Python objects, which are stored as a pickle and never loaded. "
            "Save it with a numeric dtype: X.astype(float)."
        )
    n_bytes = math.prod(shape) * dtype.itemsize
    limits.check_unpacked(n_bytes, f"An array of shape {shape}")
    if n_bytes > size - file.tell() or min(shape, default=0) < 0:
        raise InvalidDataError(
            f"The array's header announces the shape {shape}, but the file is too short for it. "
            "Send the whole file; with curl, use --data-binary and not --data."
        )
    return shape, is_fortran, dtype


class _Archive:
    def __init__(self, archive: zipfile.ZipFile, limits: Limits) -> None:
        self._archive, self._limits = archive, limits
        self.names = [name[:-4] for name in archive.namelist() if name.endswith(".npy")]

    def shape(self, name: str) -> tuple[int, ...]:
        return _parse_header(self._head(name))[0]

    def is_plain(self, name: str) -> bool:
        return _parse_header(self._head(name))[2].kind in "biufU"

    def load(self, name: str) -> Array:
        _read_header(self._head(name), self._archive.getinfo(f"{name}.npy").file_size, self._limits)
        with self._archive.open(f"{name}.npy") as file:
            array: Array = npy.read_array(
                file, allow_pickle=False, max_header_size=_MAX_HEADER_BYTES
            )
        return array

    def _head(self, name: str) -> IO[bytes]:
        with self._archive.open(f"{name}.npy") as file:
            return io.BytesIO(file.read(_MAX_HEADER_BYTES))


def compressed_matrix(
    layout: str, data: Array, indices: Array, starts: Array, shape: tuple[int, int]
) -> Sparse:
    """SciPy trusts the indices, and one out of range corrupts memory."""
    if (np.diff(starts.astype(np.int64)) < 0).any():
        raise InvalidDataError("The sparse matrix's indptr falls. Save the matrix again.")
    matrix = _COMPRESSED_FORMATS[layout]((data, indices, starts), shape)
    matrix.check_format(full_check=True)
    return matrix


def _read_sparse(archive: _Archive, limits: Limits) -> Sparse:
    n_rows, n_columns = shape = tuple(int(size) for size in archive.load("shape"))
    limits.check_shape(n_rows, 0 if n_rows == n_columns else n_columns, is_sparse=True)
    layout, data = archive.load("format").astype(str).item(), archive.load("data")
    if layout in _COMPRESSED_FORMATS:
        indices, starts = archive.load("indices"), archive.load("indptr")
        return compressed_matrix(layout, data, indices, starts, (n_rows, n_columns))
    if layout == "dia":
        return sparse.dia_array((data, archive.load("offsets")), shape)
    if "coords" in archive.names:
        return sparse.coo_array((data, tuple(archive.load("coords"))), shape)
    return sparse.coo_array((data, (archive.load("row"), archive.load("col"))), shape)
