"""What the encoders of all kinds of column have in common."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Protocol, cast

import numpy as np
from scipy import sparse

from mbne_core.data import Column, Table
from mbne_core.numerics.arrays import Matrix

Treatment = Literal["number", "ordered", "category", "meaning", "words", "vector", "place"]
READ_AS_WORDS: tuple[Treatment, ...] = ("ordered", "category", "meaning", "words")


@dataclass(frozen=True)
class Block:
    """The features that one column gives; a place takes two columns, and a text may give two."""

    columns: tuple[str, ...]
    treated_as: Treatment
    start: int
    stop: int
    """Its features are `matrix[:, start:stop]`."""
    weight: float | None = None
    """From `column_weights`; None leaves it to the search."""
    is_shares: bool = False
    """Whether a vector holds the square roots of each category's share of a group's rows."""


class ColumnEncoder(Protocol):
    """Turns one column, or the few that belong together, into a block of features."""

    @property
    def sources(self) -> list[str]:
        """The columns that it reads."""

    @property
    def names(self) -> list[str]:
        """One for each feature."""

    def block(self, start: int) -> Block:
        """Its features, if they begin at `start`."""

    def encode(self, table: Table, columns: Sequence[Column]) -> Matrix:
        """(n_rows, len(names)), from the columns of `table` that stand for `sources`."""


class ClosedEncoder(ColumnEncoder, Protocol):
    """One that has a fixed list of answers."""

    def knows(self, word: str) -> bool:
        """False for an answer that the training rows cannot have held."""


def closed_encoders(parts: list[ColumnEncoder]) -> dict[str, ClosedEncoder]:
    """By the column that each reads."""
    return {part.sources[0]: cast(ClosedEncoder, part) for part in parts if hasattr(part, "knows")}


def numbered(stem: str, count: int) -> list[str]:
    return [f"{stem}_{index + 1}" for index in range(count)]


def unit_rows(rows: Matrix) -> Matrix:
    """A row of zeros stays so."""
    lengths = np.sqrt((rows * rows).sum(axis=1))[:, None]
    scaled = rows * (1 / np.where(lengths > 0, lengths, 1))
    return sparse.csr_array(scaled) if sparse.issparse(rows) else scaled
