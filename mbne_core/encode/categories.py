"""Categories, flags and tick boxes: one indicator for each answer."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from mbne_core.data import Column, Table, WordColumn
from mbne_core.encode.blocks import Block
from mbne_core.encode.cells import as_words, category_key, key_codes
from mbne_core.numerics.arrays import Floats, Matrix

MAX_CATEGORIES = 32
"""Rarer answers are pooled: an indicator that few rows have costs memory and tells little."""
_FEW_CELLS = 4096
"""So few indicators are made faster as a dense array than a sparse one is set up."""


@dataclass(frozen=True)
class CategoryEncoder:
    column: str
    keys: list[str]
    """The answers that have an indicator of their own."""
    extras: list[str]
    """The names of the indicators after those: for the pooled answers, and for none."""
    other: Floats
    """The indicators of an answer that is not among `keys`."""
    missing: Floats
    """The indicators of an empty cell."""

    @property
    def sources(self) -> list[str]:
        return [self.column]

    @property
    def names(self) -> list[str]:
        return [f"{self.column}={answer}" for answer in self.keys + self.extras]

    def block(self, start: int) -> Block:
        return Block((self.column,), "category", start, start + len(self.other))

    def knows(self, word: str) -> bool:
        """Where rare answers were pooled, any answer may have been among them."""
        return category_key(word) in self._known or bool(self.other.any())

    def encode(self, table: Table, columns: Sequence[Column]) -> Matrix:
        codes = key_codes(self.keys, as_words(table, columns[0]))
        if len(codes) * len(self.other) <= _FEW_CELLS:
            indicators = (codes[:, None] == np.arange(len(self.other))).astype(np.float32)
            indicators[codes == len(self.keys)] = self.other
            indicators[codes < 0] = self.missing
            return indicators
        known = sparse.eye_array(len(self.keys), len(self.other))
        rest = sparse.csr_array(np.stack([self.other, self.missing]))
        patterns = sparse.vstack([known, rest], "csr", np.float32)
        return sparse.csr_array(patterns)[codes]

    @cached_property
    def _known(self) -> set[str]:
        return set(self.keys)


def fit_category(column: WordColumn, limit: int = MAX_CATEGORIES) -> CategoryEncoder:
    keys = sorted({category_key(word) for word in column.words})
    codes = key_codes(keys, column)
    extras = []
    if len(keys) > limit:
        counts = np.bincount(codes[codes >= 0], minlength=len(keys))
        keys = [keys[code] for code in np.sort(np.argsort(-counts, kind="stable")[: limit - 1])]
        extras.append("(other)")
    if (codes < 0).any():
        extras.append("(missing)")

    def indicators(extra: str) -> Floats:
        return np.array([0] * len(keys) + [name == extra for name in extras], np.float32)

    return CategoryEncoder(
        column.name, keys, extras, indicators("(other)"), indicators("(missing)")
    )
