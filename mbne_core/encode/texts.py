"""Documents as TF-IDF rows of unit length."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np

from mbne_core.errors import InvalidDataError
from mbne_core.numerics.arrays import Floats, Sparse

MAX_WORDS = 100_000

# Scripts that are written without spaces: Thai, Lao, Myanmar, Khmer, kana and Han.
_UNSPACED = "\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3040-\u30ff\u3400-\u9fff"
# `\w` leaves out combining marks, and would cut Arabic, Hebrew and Indic words at each vowel.
_MARKS = "\u0300-\u036f\u0591-\u05bd\u064b-\u065f\u0900-\u0963\u0970-\u0dff"
_UNSPACED_RUN = re.compile(f"[{_UNSPACED}]+")
_WORD = re.compile(f"[\\w{_MARKS}]{{2,}}")


@dataclass(frozen=True)
class TextEncoder:
    column: str
    words: list[str]
    idf: Floats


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


def fit_texts(column: str, documents: list[str]) -> tuple[TextEncoder, Sparse]:
    from sklearn.feature_extraction.text import ENGLISH_STOP_WORDS, CountVectorizer

    vectorizer = CountVectorizer(analyzer=split_words, dtype=np.float32)
    try:
        counts = vectorizer.fit_transform(documents)
    except ValueError:
        raise InvalidDataError(
            "No document holds a word of two letters or more. Check text_column and encoding."
        ) from None
    words = vectorizer.get_feature_names_out()
    n_documents = np.bincount(counts.indices, minlength=len(words))
    telling = np.array([word not in ENGLISH_STOP_WORDS for word in words])

    # In a tiny corpus, the words that two documents share may leave most documents empty.
    for kept in (telling & (n_documents >= 2), telling, np.ones_like(telling)):
        if np.count_nonzero(counts @ kept) >= 0.5 * np.count_nonzero(np.diff(counts.indptr)):
            break
    commonest = np.argsort(-n_documents * kept, kind="stable")[: min(MAX_WORDS, kept.sum())]
    chosen = np.sort(commonest)
    idf = np.log((1 + len(documents)) / (1 + n_documents[chosen])) + 1
    encoder = TextEncoder(column, words[chosen].tolist(), idf.astype(np.float32))
    return encoder, _weigh(counts[:, chosen], encoder.idf)


def encode_texts(encoder: TextEncoder, documents: list[str]) -> Sparse:
    from sklearn.feature_extraction.text import CountVectorizer

    vectorizer = CountVectorizer(analyzer=split_words, vocabulary=encoder.words, dtype=np.float32)
    return _weigh(vectorizer.transform(documents), encoder.idf)


def _weigh(counts: Sparse, idf: Floats) -> Sparse:
    from scipy.sparse import csr_array
    from sklearn.preprocessing import normalize

    weights = csr_array(counts)
    weights.sort_indices()
    weights.data = (1 + np.log(weights.data)) * idf[weights.indices]
    return csr_array(normalize(weights, copy=False))
