"""Numbers of few decimals as small integers, without loss.

Most tables come from text, and so take a half to an eighth of the room that float64 would.
"""

from collections.abc import Iterable

import numpy as np

from mbne_core.numerics.arrays import Array

BLOCK = 2**16
"""Values that are packed alike: few enough to stay in cache, and often all of one column."""
_SCALES = 10.0 ** np.arange(10)
_INTEGERS = (np.int8, np.int16, np.int32)

Block = tuple[Array, float | None]
"""Integers and what to divide them by, or the values themselves and None."""


def pack(values: Array) -> list[Block]:
    """values: flat float64."""
    with np.errstate(over="ignore", invalid="ignore"):
        return [_pack(values[start : start + BLOCK]) for start in range(0, len(values), BLOCK)]


def unpack(blocks: Iterable[Block], n_values: int) -> Array:
    values, start = np.empty(n_values), 0
    for stored, scale in blocks:
        values[start : start + len(stored)] = stored if scale is None else _restore(stored, scale)
        start += len(stored)
    return values


def _pack(values: Array) -> Block:
    sample = values[::256, None]
    fits = ((np.rint(sample * _SCALES) / _SCALES == sample) | np.isnan(sample)).all(axis=0)
    if not fits.any():
        return values, None
    scale = float(_SCALES[fits.argmax()])
    whole = np.rint(values * scale)
    reach = np.fmax.reduce(np.abs(whole), initial=0)
    for kind in _INTEGERS:
        if reach <= np.iinfo(kind).max:
            # fmax turns NaN into the lowest integer, which no number takes.
            integers = np.fmax(whole, np.iinfo(kind).min, out=whole).astype(kind)
            is_exact = np.array_equal(_restore(integers, scale).view("i8"), values.view("i8"))
            return (integers, scale) if is_exact else (values, None)
    return values, None


def _restore(integers: Array, scale: float) -> Array:
    values: Array = integers / scale
    values[integers == np.iinfo(integers.dtype).min] = np.nan
    return values
