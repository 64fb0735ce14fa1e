"""What the checks of a model file are made of."""

import dataclasses
import math
from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import numpy as np

from mbne_core.numerics.arrays import Array, Floats, Ints

_LARGEST_INTEGER = 2**53


class FlawError(ValueError):
    """The message goes on from "The model file is damaged: "."""


def require(condition: object, flaw: str) -> None:
    if not condition:
        raise FlawError(flaw)


def require_shape(array: Array, shape: tuple[int | None, ...], what: str) -> None:
    """None stands for any length but 0."""
    fits = array.ndim == len(shape) and all(
        length > 0 if wanted is None else length == wanted
        for length, wanted in zip(array.shape, shape, strict=True)
    )
    require(fits, f"the shape of {what} is wrong")


def require_within(values: Array, lowest: float, highest: float, what: str) -> None:
    is_within = not values.size or (lowest <= float(values.min()) <= float(values.max()) <= highest)
    require(is_within, f"a value of {what} is out of range")


def require_indices(indices: Ints, length: int, what: str) -> None:
    """One or more places in something of that length, rising."""
    require_shape(indices, (None,), what)
    require_within(indices, 0, length - 1, what)
    require((indices[1:] > indices[:-1]).all(), f"the order of {what} is wrong")


def require_single(array: Array, what: str) -> None:
    """Kernels are compiled for one type."""
    require(array.dtype == np.float32, f"the type of {what} is wrong")


def require_types(record: Any) -> None:
    """Each field of a dataclass holds what its annotation says."""
    for name, hint in _hints(record.__class__).items():
        require(_conforms(getattr(record, name), hint), f'the field "{name}" has a wrong value')


@cache
def _hints(kind: type) -> dict[str, Any]:
    hints = get_type_hints(kind)
    return {field.name: hints[field.name] for field in dataclasses.fields(kind)}


def _conforms(value: Any, hint: Any) -> bool:
    origin, arguments = get_origin(hint), get_args(hint)
    if hint in (Floats, Ints, Array):
        kinds = "f" if hint == Floats else "i" if hint == Ints else "fiub"
        return isinstance(value, np.ndarray) and value.dtype.kind in kinds
    if origin in (Union, UnionType):
        return any(_conforms(value, choice) for choice in arguments)
    if origin is Literal:
        return isinstance(value, str) and value in arguments
    if origin is list:
        return isinstance(value, list) and all(_conforms(item, arguments[0]) for item in value)
    if origin is dict:
        return isinstance(value, dict) and all(
            _conforms(key, arguments[0]) and _conforms(item, arguments[1])
            for key, item in value.items()
        )
    if hint is int or (hint is float and type(value) is int):
        return type(value) is int and abs(value) <= _LARGEST_INTEGER
    if hint is float:
        return type(value) is float and math.isfinite(value)
    if hint is str:
        # JSON can spell half a surrogate pair, which no response could carry.
        return type(value) is str and value.encode(errors="replace").decode() == value
    if hint in (bool, NoneType) or dataclasses.is_dataclass(hint):
        return type(value) is hint
    # A matrix or a column encoder: the record's own check has to see to it.
    return True
