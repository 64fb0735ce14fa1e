"""The order in which people sort names: `n2` before `n10`."""

import re

import numpy as np

from mbne_core.numerics.arrays import Ints

_DIGITS = re.compile(r"[0-9]+")
_PADDED_LENGTH = 20


def natural_order(names: list[str]) -> Ints:
    """The indices that sort `names`."""
    if all(len(name) < 19 and name.isascii() and name.isdigit() for name in names):
        numbers = np.array([int(name) for name in names], np.int64)
        return np.lexsort((np.array([len(name) for name in names]), numbers))
    keys = [(_DIGITS.sub(lambda run: run[0].zfill(_PADDED_LENGTH), name), name) for name in names]
    return np.array(sorted(range(len(names)), key=keys.__getitem__), np.int64)
