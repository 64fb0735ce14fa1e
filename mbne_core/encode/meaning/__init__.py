"""Texts by their meaning: one sentence vector each."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from mbne_core.data import Column, Table, WordColumn
from mbne_core.encode.blocks import Block, numbered
from mbne_core.encode.cells import as_words
from mbne_core.encode.meaning.models import ModelId, choose_model, find_model
from mbne_core.errors import InvalidDataError
from mbne_core.numerics.arrays import Floats
from mbne_core.numerics.progress import Progress

if TYPE_CHECKING:
    from mbne_core.encode.meaning.bert import SentenceModel

_BATCH_TOKENS = 256
"""Enough rows to pay for reading the weights, and few enough to stay in a core's cache."""
_BYTES_PER_TOKEN = 4


@dataclass(frozen=True)
class MeaningEncoder:
    column: str
    model: ModelId
    width: int

    @property
    def sources(self) -> list[str]:
        return [self.column]

    @property
    def names(self) -> list[str]:
        return numbered(f"{self.column}_meaning", self.width)

    def block(self, start: int) -> Block:
        return Block((self.column,), "meaning", start, start + self.width)

    def encode(self, table: Table, columns: Sequence[Column]) -> Floats:
        model = find_model(self.model)
        if model.width != self.width:
            raise InvalidDataError(
                f"The model file is damaged: its sentence model gives {model.width} numbers for "
                f"a text, not {self.width}. Save it again."
            )
        return _of_rows(model, as_words(table, columns[0]), Progress())


def fit_meaning(column: WordColumn, progress: Progress) -> tuple[MeaningEncoder, Floats]:
    """Raises ModelUnavailableError if no model is to be had."""
    found, model = choose_model(column.words, progress)
    return MeaningEncoder(column.name, found, model.width), _of_rows(model, column, progress)


def embed(model: "SentenceModel", texts: list[str], progress: Progress) -> Floats:
    """(len(texts), width), on all the threads at hand."""
    from mbne_core.numerics import threads

    sizes = np.array([len(text.encode(errors="replace")) for text in texts], np.int64)
    n_tokens = np.minimum(sizes // _BYTES_PER_TOKEN + 2, model.max_tokens)
    starts = np.unique(np.cumsum(n_tokens) // _BATCH_TOKENS, return_index=True)[1].tolist()
    vectors = np.empty((len(texts), model.width), np.float32)

    def fill(batch: slice) -> None:
        vectors[batch] = model.embed(texts[batch])
        progress.step()

    with progress.stage("meaning", 0.5, len(starts)):
        threads.each(fill, map(slice, starts, [*starts[1:], None]))
    return vectors


def _of_rows(model: "SentenceModel", column: WordColumn, progress: Progress) -> Floats:
    """Equal texts are read once, and an empty cell is all zeros."""
    vectors = embed(model, column.words, progress)
    return np.vstack([vectors, np.zeros((1, model.width), np.float32)])[column.codes]
