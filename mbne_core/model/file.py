"""A model as one file: a header, and then the model as `codec` writes it.

The header holds `MAGIC`, the version, the size of the JSON tree, and the SHA-256 of all that
follows. The digest finds damage. It proves nothing, so every record is checked as well.
"""

import hashlib
import math
import struct
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO, Any, cast

import numpy as np
from scipy import sparse

from mbne_core.encode.meaning.models import ModelId
from mbne_core.errors import InputError, InvalidDataError, UnreadableFormatError
from mbne_core.io.drafts import replacing
from mbne_core.io.limits import DEFAULT_LIMITS
from mbne_core.io.unpacking import load
from mbne_core.model import codec
from mbne_core.model.codec import Builder, Record
from mbne_core.model.model import Model
from mbne_core.model.records import encoding, judging, placing
from mbne_core.model.records.requirements import FlawError, require, require_types, require_within
from mbne_core.numerics.arrays import Array

MAGIC = b"\x89MBNE\r\n\x1a\n\0\0\0"
"""As in PNG, it shows a transfer that changed the line ends."""
VERSION = 1
HEADER = struct.Struct("<12sIQ32s8x")

_DTYPES = ("<f4", "<f8", "|i1", "<i2", "<i4", "<i8", "|u1", "|b1")


def _foreign_model(name: str, revision: str, digest: str | None) -> ModelId:
    return ModelId(name, revision, digest, is_foreign=True)


_RECORDS = [*encoding.RECORDS, *placing.RECORDS, *judging.RECORDS]
# A file gets no path of this machine, and has no say in what another machine opens.
_SENTENCE_MODEL = Record("SentenceModel", _foreign_model, "name revision digest")
_BY_KIND = {record.kind: record for record in _RECORDS} | {ModelId: _SENTENCE_MODEL}
_BY_NAME = {record.name: record for record in _BY_KIND.values()}


def write_model(model: Model, file: IO[bytes]) -> None:
    encoded, digest = codec.encode(model, _BY_KIND.get, pack=False), hashlib.sha256()
    for piece in encoded.pieces():
        digest.update(piece)
    file.write(HEADER.pack(MAGIC, VERSION, len(encoded.tree), digest.digest()))
    file.writelines(encoded.pieces())


def save_model(model: Model, path: Path) -> None:
    with replacing(path) as file:
        write_model(model, file)


def read_model(source: bytes | Path, name: str | None = None) -> Model:
    """Raises nothing but `InputError`, whatever the bytes. name: in place of the file's own."""
    # A copy, so that the file cannot change once it has been checked.
    content = np.frombuffer(load(source, DEFAULT_LIMITS), np.uint8).copy()
    if content[: len(MAGIC)].tobytes() != MAGIC:
        raise UnreadableFormatError(
            "This is no model file. Get one from GET /v1/models/{id}/file or MBNClustering.save, "
            "and send it as it is; with curl, use --data-binary."
        )
    try:
        model = _decode(content)
    except FlawError as error:
        raise _damaged(str(error)) from None
    except InputError:
        raise
    except (ArithmeticError, LookupError, RecursionError, TypeError, ValueError) as error:
        raise _damaged("its records cannot be read") from error
    return replace(model, name=name) if name else model


def _damaged(flaw: str) -> InvalidDataError:
    return InvalidDataError(f"The model file is damaged: {flaw}. Download or save it again.")


def _decode(content: Array) -> Model:
    require(len(content) >= HEADER.size, "it is cut short")
    _, version, tree_size, digest = HEADER.unpack_from(content.data)
    if version > VERSION:
        raise UnreadableFormatError(
            f"The model file has version {version:,}, and this release reads up to {VERSION}. "
            "Upgrade mbne; if that is the newest release, the file is damaged."
        )
    body = content[HEADER.size :]
    require(hashlib.sha256(body.data).digest() == digest, "it is cut short, or was changed")
    require(version > 0 and tree_size <= len(body), "its header is wrong")
    DEFAULT_LIMITS.check_parsed(tree_size, "The model's description")
    inspection = _Inspection(len(body) - tree_size)
    model = codec.decode(body, tree_size, _checked_builder, inspect=inspection.inspect)
    require(isinstance(model, Model), "it holds no model")
    return cast(Model, model)


class _Inspection:
    """Sees to it that no array is built that the file's own bytes do not hold."""

    def __init__(self, n_bytes: int) -> None:
        self._n_bytes = self._n_unclaimed = n_bytes

    def inspect(self, node: dict[str, Any]) -> None:
        if node["type"] == "array":
            self._inspect_array(node)
        elif node["type"] == "csr":
            self._inspect_sparse(node)
        else:
            require(node["type"] in (*_BY_NAME, "dict"), "it holds a record of an unknown kind")

    def _inspect_array(self, node: dict[str, Any]) -> None:
        require(node["dtype"] in _DTYPES, "an array has an unknown type")
        require(len(node["shape"]) in (1, 2, 3), "an array has too many or too few dimensions")
        is_inside = all(type(n) is int and 0 <= n <= self._n_bytes for n in node["shape"])
        require(is_inside, "an array is larger than the file")
        item_size = np.dtype(node["dtype"]).itemsize
        require(node["offset"] % item_size == 0, "an array is not aligned")
        self._n_unclaimed -= item_size * math.prod(node["shape"])
        require(self._n_unclaimed >= 0, "its arrays are larger than the file")

    def _inspect_sparse(self, node: dict[str, Any]) -> None:
        (values, columns, starts), (n_rows, n_columns) = node["arrays"], node["shape"]
        is_flat = all(isinstance(each, np.ndarray) and each.ndim == 1 for each in node["arrays"])
        require(is_flat and columns.dtype.kind == starts.dtype.kind == "i", "sparse rows are wrong")
        require(len(starts) == n_rows + 1 and len(columns) == len(values), "sparse rows are wrong")
        is_ordered = (
            starts[0] == 0 and starts[-1] == len(values) and (starts[1:] >= starts[:-1]).all()
        )
        require(is_ordered and 0 < n_columns <= self._n_bytes, "sparse rows are wrong")
        require_within(columns, 0, n_columns - 1, "the sparse rows' columns")


def _checked_builder(name: str) -> Builder:
    return partial(_build, _BY_NAME[name])


def _build(record: Record, /, **stored: Any) -> Any:
    for field, value in stored.items():
        values = value.data if sparse.issparse(value) else value
        if isinstance(values, np.ndarray) and values.dtype.kind == "f":
            is_wrong = np.isnan(values) if field == record.may_be_infinite else ~np.isfinite(values)
            require(not is_wrong.any(), "an array holds a value that is not a number")
    built = record.build(**stored)
    require_types(built)
    if record.check:
        record.check(built)
    return built
