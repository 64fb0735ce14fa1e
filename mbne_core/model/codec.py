"""Records of arrays to bytes and back, without pickle. Model files and the store share this form.

A value becomes a JSON tree and the raw bytes of its arrays. Every JSON object in the tree names
its `type`. A name only selects one of a format's builders, so stored data never decides what is
imported or called.
"""

import dataclasses
import json
import math
import mmap
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from mbne_core.model import packing
from mbne_core.numerics.arrays import Array

_ALIGNMENT = 64
_SCALARS = frozenset({str, int, float, bool, type(None)})


Builder = Callable[..., Any]
"""Takes a record's stored fields as keywords, and returns today's object."""


@dataclasses.dataclass(frozen=True)
class Record:
    """How one class is stored. A field is `name`, or `name=attribute` where the two differ."""

    name: str
    kind: Callable[..., Any]
    """The class; in a format that is only read, any function that builds it."""
    fields: str
    check: Callable[[Any], None] | None = None
    """For a record that a model file may hold: raises unless a built object is safe to use."""
    may_be_infinite: str | None = None
    """The one field whose array a model file may fill with infinity."""

    def attributes(self) -> dict[str, str]:
        return {field.split("=")[0]: field.split("=")[-1] for field in self.fields.split()}

    def build(self, **stored: Any) -> Any:
        attributes = self.attributes()
        return self.kind(**{attributes[name]: value for name, value in stored.items()})


@dataclasses.dataclass(frozen=True)
class Encoded:
    tree: bytes
    buffers: list[memoryview]
    """The bytes of the value's arrays, each padded so that the next one is aligned."""
    needs_file: bool

    def pieces(self) -> Iterator[memoryview]:
        yield memoryview(self.tree)
        yield from self.buffers


def encode(
    value: object,
    record_of: Callable[[type], Record | None],
    pack: bool = True,
    file: memoryview | None = None,
) -> Encoded:
    """An array that is most of `file`, and was mapped from it, is stored as its place in there."""
    encoder = _Encoder(record_of, pack, file)
    # Half a surrogate pair, which a JSON upload can spell, is no text that a response could carry.
    tree = json.dumps(encoder.tree(value), ensure_ascii=False, separators=(",", ":")).encode(
        errors="replace"
    )
    return Encoded(tree + b" " * (-len(tree) % _ALIGNMENT), encoder.buffers, encoder.needs_file)


def decode(
    stream: Array,
    tree_size: int,
    builder_of: Callable[[str], Builder | None],
    file: memoryview | None = None,
    inspect: Callable[[dict[str, Any]], None] | None = None,
) -> Any:
    """Undo `encode`, given its pieces joined in one array of bytes. Most arrays are views.

    inspect: sees each object of the tree before anything is built from it, and may raise.
    """
    buffers = stream[tree_size:]

    def build(node: dict[str, Any]) -> Any:
        if inspect:
            inspect(node)
        match node["type"]:
            case "array":
                return _view(buffers, node)
            case "in_file" if file:
                return _view(np.frombuffer(file, np.uint8), node)
            case "packed":
                values = packing.unpack(node["blocks"], math.prod(node["shape"]))
                return values.reshape(node["shape"], order=node["order"])
            case "csr":
                return csr_array(tuple(node["arrays"]), shape=tuple(node["shape"]))
            case "tuple":
                return tuple(node["items"])
            case "dict":
                return dict(node["items"])
            case name if builder := builder_of(name):
                return builder(**dict(node["fields"]))
        raise ValueError(f"A stored {node['type']!r} is no record of its format.")

    return json.loads(stream[:tree_size].tobytes(), object_hook=build)


class _Encoder:
    def __init__(
        self, record_of: Callable[[type], Record | None], pack: bool, file: memoryview | None
    ) -> None:
        self.needs_file = False
        self._file = file
        self._pack = pack
        self._record_of = record_of
        self.buffers: list[memoryview] = []
        self._size = 0

    def tree(self, value: Any) -> Any:
        match value:
            case np.ndarray():
                return self._array(value)
            case np.generic():
                return value.item()
            case str() | int() | float() | None:
                return value
            case list() if _SCALARS.issuperset(map(type, value)):
                return value
            case list():
                return [self.tree(item) for item in value]
            case tuple():
                return {"type": "tuple", "items": self.tree(list(value))}
            case dict():
                return {"type": "dict", "items": self.tree([list(item) for item in value.items()])}
            case csr_array():
                arrays = self.tree([value.data, value.indices, value.indptr])
                return {"type": "csr", "shape": self.tree(list(value.shape)), "arrays": arrays}
            case _ if record := self._record_of(type(value)):
                fields = [[name, getattr(value, own)] for name, own in record.attributes().items()]
                return {"type": record.name, "fields": self.tree(fields)}
        raise TypeError(f"A {type(value).__name__} cannot be stored.")

    def _array(self, array: Array) -> dict[str, Any]:
        if array.dtype.hasobject or array.dtype.names:
            raise TypeError(f"An array of {array.dtype} cannot be stored.")
        # BLAS may round differently for the other order, and a label could follow.
        by_column = array.flags.f_contiguous and not array.flags.c_contiguous
        layout = {"shape": array.shape, "order": "F" if by_column else "C"}
        flat = array.ravel("F" if by_column else "C")
        if self._file and (offset := _place_in(self._file, flat)) is not None:
            self.needs_file = True
            return {"type": "in_file", "dtype": array.dtype.str, "offset": offset} | layout
        if self._pack and array.dtype == np.float64 and array.size > packing.BLOCK:
            blocks = packing.pack(flat)
            if any(scale for _, scale in blocks):
                return {"type": "packed", "blocks": self.tree(list(map(list, blocks)))} | layout
        node = {"type": "array", "dtype": array.dtype.str, "offset": self._size} | layout
        padding = bytes(-array.nbytes % _ALIGNMENT)
        self.buffers += [flat.view(np.uint8).data, memoryview(padding)]
        self._size += array.nbytes + len(padding)
        return node


def _place_in(file: memoryview, flat: Array) -> int | None:
    owner: Any = flat
    while isinstance(owner, np.ndarray | memoryview):
        owner = owner.obj if isinstance(owner, memoryview) else owner.base
    if not (isinstance(owner, mmap.mmap) and flat.flags.aligned and 2 * flat.nbytes > len(file)):
        return None
    # A map does not know its path. The other files that get mapped were unpacked or parsed from
    # this one, and so begin differently.
    if len(owner) != len(file) or owner[: mmap.PAGESIZE] != file[: mmap.PAGESIZE]:
        return None
    return flat.ctypes.data - np.frombuffer(owner, np.uint8).ctypes.data


def _view(buffers: Array, node: dict[str, Any]) -> Array:
    # frombuffer refuses a dtype that holds objects, and a count past the end of the buffer.
    flat = np.frombuffer(buffers, node["dtype"], math.prod(node["shape"]), node["offset"])
    return flat.reshape(node["shape"], order=node["order"])
