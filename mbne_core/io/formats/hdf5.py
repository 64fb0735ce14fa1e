"""HDF5, opened so that it can neither reach another file nor unpack past the limits."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyarrow as pa

from mbne_core.data.phrases import quoted
from mbne_core.errors import InvalidDataError
from mbne_core.io.limits import Limits
from mbne_core.io.unpacking import Content
from mbne_core.numerics.arrays import Array

HDF5_MAGIC = b"\x89HDF"

# gzip, shuffle, Fletcher-32, szip, n-bit, scale-offset and LZF. Any other would load a plug-in.
_BUILT_IN_FILTERS = {1, 2, 3, 4, 5, 6, 32000}
_STRING_OVERHEAD = 50
_STRINGS_AT_ONCE = 512


@contextmanager
def open_hdf5(content: Content) -> Iterator[Any]:
    import h5py

    def find_outside(name: str, link: Any) -> str | None:
        return None if isinstance(link, h5py.HardLink | h5py.SoftLink) else name

    with h5py.File(pa.BufferReader(content)) as file:
        if (name := file.visititems_links(find_outside)) is not None:
            raise _outside(name)
        yield file


def is_group(node: Any) -> bool:
    return hasattr(node, "keys")


def text_of(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


class Loader:
    """Reads arrays, whose sizes together must stay within the limit."""

    def __init__(self, limits: Limits) -> None:
        self._limits, self._n_bytes = limits, 0

    def load(self, dataset: Any, dtype: type[np.generic] | None = None) -> Array:
        self._check_storage(dataset)
        self._charge(dataset.size * np.dtype(dtype or dataset.dtype).itemsize, dataset)
        if not dataset.dtype.hasobject:
            values: Array = (dataset.astype(dtype) if dtype else dataset)[()]
            return values
        # The length of a string shows only once it is read.
        self._charge(dataset.size * _STRING_OVERHEAD, dataset)
        if dataset.ndim != 1:
            raise InvalidDataError(f"{quoted(dataset.name)} holds no numbers. Save the file again.")
        blocks = [dataset[:0]]
        for start in range(0, len(dataset), _STRINGS_AT_ONCE):
            blocks.append(block := dataset[start : start + _STRINGS_AT_ONCE])
            self._charge(sum(len(str(value)) for value in block), dataset)
        return np.concatenate(blocks)

    def _check_storage(self, dataset: Any) -> None:
        if dataset.is_virtual or dataset.external:
            raise _outside(dataset.name)
        chunk_bytes = math.prod(dataset.chunks or ()) * dataset.dtype.itemsize
        self._limits.check_unpacked(chunk_bytes, f"A chunk of {quoted(dataset.name)}")
        storage = dataset.id.get_create_plist()
        if {storage.get_filter(i)[0] for i in range(storage.get_nfilters())} - _BUILT_IN_FILTERS:
            raise InvalidDataError(
                f"{quoted(dataset.name)} is compressed by an HDF5 plug-in. Save the file again, "
                "with gzip or without compression."
            )

    def _charge(self, n_bytes: int, dataset: Any) -> None:
        self._n_bytes += n_bytes
        self._limits.check_unpacked(self._n_bytes, f"With {quoted(dataset.name)}, the file")


def _outside(name: str) -> InvalidDataError:
    return InvalidDataError(
        f"{quoted(name)} in the HDF5 file links to another file, which is never opened. "
        "Save the data in one file."
    )
