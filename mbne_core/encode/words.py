"""Texts by their words: TF-IDF rows of unit length, or their leading components."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mbne_core.data import Column, Table
from mbne_core.encode.blocks import Block, numbered, unit_rows
from mbne_core.encode.cells import as_words
from mbne_core.numerics.arrays import Array, Floats, Matrix, Sparse

MAX_WORDS = 100_000
N_COMPONENTS = 128
_MAX_REDUCED_WORDS = 10_000
"""Rarer words barely move the components, which are stored with each job."""

# Scripts that are written without spaces: Thai, Lao, Myanmar, Khmer, kana and Han.
UNSPACED = "\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3040-\u30ff\u3400-\u9fff"
# `\w` leaves out combining marks, and would cut Arabic, Hebrew and Indic words at each vowel.
MARKS = "\u0300-\u036f\u0591-\u05bd\u064b-\u065f\u0900-\u0963\u0970-\u0dff"
_UNSPACED_RUN = re.compile(f"[{UNSPACED}]+")
_WORD = re.compile(f"[\\w{MARKS}]{{2,}}")
_ASCII_WORDS = bytes(
    code if re.match(r"\w", chr(code)) else ord(" ") for code in range(256)
).lower()


@dataclass(frozen=True)
class WordsEncoder:
    column: str
    words: list[str]
    idf: Floats
    components: Floats | None = None
    """(len(words), n_components); None keeps one sparse feature for each word."""

    @property
    def sources(self) -> list[str]:
        return [self.column]

    @property
    def names(self) -> list[str]:
        if self.components is None:
            return self.words
        return numbered(f"{self.column}_words", self.components.shape[1])

    def block(self, start: int) -> Block:
        return Block((self.column,), "words", start, start + len(self.names))

    def encode(self, table: Table, columns: Sequence[Column]) -> Matrix:
        documents = as_words(table, columns[0]).cells()
        weights = _weigh(count_words(documents, self.words)[1], self.idf)
        return weights if self.components is None else unit_rows(weights @ self.components)


def split_words(document: str) -> list[str]:
    """Lower-cased words; in scripts without spaces, each pair of neighbouring characters."""
    if document.isascii():
        return _WORD.findall(document.lower())
    document = unicodedata.normalize("NFKC", document).casefold()
    pairs = [
        run[start : start + 2]
        for run in _UNSPACED_RUN.findall(document)
        for start in range(max(1, len(run) - 1))
    ]
    return _WORD.findall(_UNSPACED_RUN.sub(" ", document)) + pairs


def count_words(documents: list[str], known: list[str] | None = None) -> tuple[list[str], Sparse]:
    """The `known` words, or else all as they first occur, and how often each document has each.

    The rows of the matrix are not sorted.
    """
    from scipy.sparse import csr_array

    from mbne_core.encode.tokens import count_tokens

    # As `split_words`, without making an object of each word.
    words, entries = count_tokens(
        [
            own.encode().translate(_ASCII_WORDS)
            if own.isascii()
            else " ".join(split_words(own)).encode()
            for own in documents
        ]
    )
    counts = csr_array(entries, (len(documents), len(words) + bool(known)))
    if known is None:
        return words, counts
    places = {word: place for place, word in enumerate(words)}
    return known, counts[:, [places.get(word, len(words)) for word in known]]


def fit_words(column: str, documents: list[str]) -> tuple[WordsEncoder, Sparse] | None:
    """None if no document holds a word."""
    words, counts = count_words(documents)
    if not words:
        return None
    n_documents, telling = np.bincount(counts.indices), ~are_stop_words(words)

    # In a tiny corpus, the words that two documents share may leave most documents empty.
    for kept in (telling & (n_documents >= 2), telling, np.ones_like(telling)):
        if np.count_nonzero(counts @ kept) >= 0.5 * np.count_nonzero(np.diff(counts.indptr)):
            break
    chosen = np.array(sorted(np.flatnonzero(kept).tolist(), key=words.__getitem__))
    chosen = chosen[np.sort(np.argsort(-n_documents[chosen], kind="stable")[:MAX_WORDS])]
    idf = np.log((1 + len(documents)) / (1 + n_documents[chosen])) + 1
    encoder = WordsEncoder(column, [words[at] for at in chosen.tolist()], idf.astype(np.float32))
    return encoder, _weigh(counts[:, chosen], encoder.idf)


def are_stop_words(words: list[str]) -> Array:
    from sklearn.feature_extraction.text import ENGLISH_STOP_WORDS

    return np.fromiter(map(ENGLISH_STOP_WORDS.__contains__, words), bool, len(words))


def reduce_words(
    encoder: WordsEncoder, weights: Sparse, documents: list[str]
) -> tuple[WordsEncoder, Floats]:
    """Latent semantic analysis, so that words can stand in one dense matrix with other blocks."""
    from mbne_core.numerics.eigen import leading_eigenvectors
    from mbne_core.numerics.randomness import derive

    kept = np.sort(np.argsort(encoder.idf, kind="stable")[:_MAX_REDUCED_WORDS])
    weights = weights[:, kept]
    # Sums round by their order, and the order of the rows must not change a feature.
    by_text = weights[sorted(range(len(documents)), key=documents.__getitem__)]
    n_axes = min(N_COMPONENTS, *weights.shape)
    _, components = leading_eigenvectors(
        lambda vectors: by_text.T @ (by_text @ vectors), len(kept), n_axes, derive("words")
    )
    words = [encoder.words[index] for index in kept]
    reduced = WordsEncoder(encoder.column, words, encoder.idf[kept], components)
    return reduced, unit_rows(weights @ components)


def _weigh(counts: Sparse, idf: Floats) -> Sparse:
    from scipy.sparse import csr_array
    from sklearn.preprocessing import normalize

    weights = counts.tocsc().tocsr()  # The quickest way to sort the rows.
    weights.data = (1 + np.log(weights.data)) * idf[weights.indices]
    return csr_array(normalize(weights, copy=False))
