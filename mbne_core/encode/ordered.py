"""Answers on a scale, as their rank."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mbne_core.data import Column, Table, WordColumn
from mbne_core.encode.blocks import Block
from mbne_core.encode.cells import as_words
from mbne_core.encode.scales import is_no_answer, places_on_scale, plain
from mbne_core.numerics.arrays import Floats

_MIN_LEVELS = 3
_MAX_ANSWERS = 40
_MAX_LENGTH = 100
_MAX_OFF_SCALE = 1 / 3
"""Where more rows have no place on the scale, that says more than a rank: it is a category."""


@dataclass(frozen=True)
class OrderedEncoder:
    column: str
    ranks: dict[str, int]
    """By `plain` spelling."""
    fill: int
    """The median, which stands in for "don't know", an unseen answer or an empty cell."""

    @property
    def sources(self) -> list[str]:
        return [self.column]

    @property
    def names(self) -> list[str]:
        return [self.column]

    def block(self, start: int) -> Block:
        return Block((self.column,), "ordered", start, start + 1)

    def knows(self, word: str) -> bool:
        answer = plain(word)
        return answer in self.ranks or is_no_answer(answer)

    def encode(self, table: Table, columns: Sequence[Column]) -> Floats:
        column = as_words(table, columns[0])
        ranks = [self.ranks.get(plain(word), self.fill) for word in column.words]
        return np.array([*ranks, self.fill], np.float32)[column.codes, None]


def fit_ordered(column: WordColumn) -> OrderedEncoder | None:
    """None unless the answers form a scale."""
    if not _MIN_LEVELS <= len(column.words) <= _MAX_ANSWERS:
        return None
    if max(map(len, column.words)) > _MAX_LENGTH:
        return None
    answers = [plain(word) for word in column.words]
    places = places_on_scale(answers)
    rank_of = {place: rank for rank, place in enumerate(sorted(set(places.values())))}
    ranks = {answer: rank_of[place] for answer, place in places.items()}
    of_words = [ranks.get(answer, -1) for answer in answers]
    of_rows = np.array([*of_words, -1])[column.codes]
    if len(rank_of) < _MIN_LEVELS or np.mean(of_rows < 0) > _MAX_OFF_SCALE:
        return None
    median = np.quantile(of_rows[of_rows >= 0], 0.5, method="lower")
    return OrderedEncoder(column.name, ranks, int(median))
