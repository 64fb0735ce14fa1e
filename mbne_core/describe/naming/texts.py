"""Names for clusters of texts: the phrases that come closest to what their texts mean.

No model is run. The job's own sentence vectors are regressed on the words of their texts, which
gives each word a vector, and a phrase the sum of its words'. A phrase is scored by how near that
is to the cluster's centre, and by how many of the cluster's texts hold it and its words.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mbne_core.encode.function_words import Kind
from mbne_core.encode.key_phrases import KeyPhrases
from mbne_core.numerics.arrays import Array, Floats, Ints, Sparse

# A phrase's score, in units of the cosine between the name and the cluster's centre.
_PER_KEY_WORDS = 1.0
"""For holding the four words that most set the cluster apart."""
_PER_LOG_COVERAGE = 0.1
_PER_WORD = -0.05
_PER_SKIP = -0.07
"""For never standing in a text as it is, without function words."""

_MAX_PHRASES = 3
_MAX_WORDS = 5
_LEAST_SHARE = 0.07
"""Of a cluster's texts, those that hold each word of a phrase after the first."""
_N_SPARE = 2
"""Further phrases, which only serve to tell two names apart."""
_N_CANDIDATES = 400
_FEW_TEXTS = 3
"""In a larger cluster, a phrase has to recur."""
_STEM = 4
"""Words that share so many first letters are mostly forms of one word."""

_RIDGE = 5.0
"""With less, a rare word such as a day or a brand takes on the meaning of its few texts."""
_N_ITERATIONS = 8
_MAX_FITTED_WORDS = 60_000
"""The regression takes as many texts as hold this many words between them."""


@dataclass(frozen=True)
class Topic:
    phrases: list[str]
    n_needed: int
    share: float
    share_elsewhere: float
    """Of the cluster's texts, and of the others, those that hold the first phrase."""

    def drafts(self) -> Iterator[list[str]]:
        for n_phrases in range(self.n_needed, len(self.phrases) + 1):
            yield self.phrases[:n_phrases]


def find_topics(found: KeyPhrases, members: Sparse, vectors: Floats | None) -> dict[int, Topic]:
    """By cluster, for those that hold some phrase more often than the others do.

    members: (1 + n_clusters, n_texts), the weight of each text; the outliers come first.
    vectors: (n_texts, n_dimensions), or None if the texts were compared by their words alone.
    """
    if not len(found.phrases):
        return {}
    chooser = _Chooser(found, members, vectors)
    topics = {group - 1: chooser.topic(group) for group in range(1, members.shape[0])}
    return {cluster: topic for cluster, topic in topics.items() if topic}


class _Chooser:
    """Arrays by word have one more entry, which the -1 after a phrase's last word selects."""

    def __init__(self, found: KeyPhrases, members: Sparse, vectors: Floats | None) -> None:
        self._found = found
        self._sizes = members.sum(axis=1)
        self._n_texts = np.diff(members.indptr)
        self._phrase_counts = members @ found.holders
        self._phrase_counts.sort_indices()
        self._phrase_totals = self._phrase_counts.sum(axis=0)
        self._word_counts = members @ found.word_holders
        self._usual_shares = np.append(self._word_counts.sum(axis=0) / self._sizes.sum(), 0)
        self._n_holding = members.astype(bool).astype(np.int32) @ found.holders
        self._n_holding.sort_indices()
        is_half = np.isin(found.kinds, (Kind.CHARACTER, Kind.PARTICLE))
        self._lengths = np.append(np.where(is_half, 0.5, 1), 0)
        self._substance = np.append(np.where(found.kinds == Kind.WORD, 1, 0.5), 0)
        stems = [word.lower().partition("-")[0].removesuffix("s")[:_STEM] for word in found.words]
        self._stems = np.append(np.unique(stems, return_inverse=True)[1], -1)
        vectors = np.zeros((members.shape[1], 1), np.float32) if vectors is None else vectors
        vectors = vectors - vectors.mean(axis=0)
        self._centres = _unit(members @ vectors)
        self._vectors = np.pad(_word_vectors(found.word_holders, vectors), ((0, 1), (0, 0)))

    def topic(self, group: int) -> Topic | None:
        candidates, shares, elsewhere = self._candidates(group)
        if not len(candidates):
            return None
        words = self._found.phrases[candidates]
        lengths, vectors = self._lengths[words].sum(axis=1), self._vectors[words].sum(axis=1)
        word_shares = self._word_shares(group)
        is_common = ((word_shares[words] >= _LEAST_SHARE) | (words < 0)).all(axis=1)
        merits = (
            _PER_KEY_WORDS * self._keyness(word_shares, words)
            + _PER_LOG_COVERAGE * np.log(shares / shares.max())
            + _PER_WORD * lengths
            + _PER_SKIP * (1 - self._found.verbatim[candidates])
        )
        chosen: list[int] = []
        is_free: Array = np.ones(len(candidates), bool)
        name, closeness, room, n_needed = np.zeros(vectors.shape[1]), 0.0, _MAX_WORDS, 0
        most = _MAX_PHRASES if self._n_texts[group] > _FEW_TEXTS else 1
        while is_free.any() and len(chosen) < n_needed + _N_SPARE:
            cosines = _unit(name + vectors) @ self._centres[group]
            gains = np.where(is_free, cosines - closeness + merits, -np.inf).round(5)
            if chosen and (is_free & is_common).any():
                gains[~is_common] = -np.inf
            fitting = np.where((lengths <= room) & (is_common | (not chosen)), gains, -np.inf)
            is_needed = not chosen or (n_needed == len(chosen) < most and fitting.max() > 0)
            best = int((fitting if is_needed else gains).argmax())
            chosen.append(best)
            n_needed += is_needed
            name, closeness, room = name + vectors[best], cosines[best], room - lengths[best]
            stems = self._stems[words[best][words[best] >= 0]]
            is_free &= ~(self._stems[words][:, :, None] == stems).any(axis=(1, 2))
        phrases = [self._found.spell(candidates[place]) for place in chosen]
        return Topic(phrases, n_needed, float(shares[chosen[0]]), float(elsewhere[chosen[0]]))

    def _candidates(self, group: int) -> tuple[Ints, Floats, Floats]:
        """Phrases, and the shares of the group's texts and of the others that hold each."""
        phrases, counts = _row(self._phrase_counts, group)
        holding, n_holding = _row(self._n_holding, group)
        n_holding = n_holding[np.searchsorted(holding, phrases)]
        shares = counts / self._sizes[group]
        n_others = max(self._sizes.sum() - self._sizes[group], 1e-300)
        elsewhere = (self._phrase_totals[phrases] - counts) / n_others
        is_kept = shares > 1.001 * elsewhere
        if self._n_texts[group] > _FEW_TEXTS and (is_kept & (n_holding > 1)).any():
            is_kept &= n_holding > 1
        kept = np.flatnonzero(is_kept)
        kept = kept[np.argsort((elsewhere - shares)[kept], kind="stable")[:_N_CANDIDATES]]
        return phrases[kept], shares[kept], elsewhere[kept]

    def _word_shares(self, group: int) -> Floats:
        words, counts = _row(self._word_counts, group)
        shares = np.zeros(len(self._lengths))
        shares[words] = counts / self._sizes[group]
        return shares

    def _keyness(self, word_shares: Floats, phrases: Ints) -> Floats:
        """For each phrase, how much more a cluster uses its words than all texts do."""
        # Roots, since a share varies by chance as its root does.
        of_words = (np.sqrt(word_shares) - np.sqrt(self._usual_shares)).clip(0)
        of_words *= self._substance
        is_repeat = np.triu(phrases[:, :, None] == phrases[:, None], 1).any(axis=1)
        top = np.sort(of_words[of_words > 0])[-4:].sum()
        return np.asarray((of_words[phrases] * ~is_repeat).sum(axis=1) / max(top, 1e-300))


def _word_vectors(holders: Sparse, vectors: Floats) -> Floats:
    """(n_words, n_dimensions): ridge regression, by preconditioned conjugate gradients."""
    step = 1 + holders.nnz // _MAX_FITTED_WORDS
    holders, vectors = holders[::step], vectors[::step]
    scales = np.diff(holders.indptr).clip(1).astype(np.float32) ** -0.5
    design = sparse.csr_array(holders * scales[:, None])
    transposed = design.T.tocsr()
    diagonal = (transposed * transposed).sum(axis=1)[:, None] + np.float32(_RIDGE)

    residual = transposed @ vectors.astype(np.float32)
    solution, direction = np.zeros_like(residual), residual / diagonal
    energy = np.einsum("ij,ij->j", residual, direction)
    for _ in range(_N_ITERATIONS):
        product = transposed @ (design @ direction) + np.float32(_RIDGE) * direction
        length = energy / np.einsum("ij,ij->j", direction, product).clip(1e-30)
        solution += length * direction
        residual -= length * product
        scaled = residual / diagonal
        before, energy = energy, np.einsum("ij,ij->j", residual, scaled)
        direction = scaled + energy / before.clip(1e-30) * direction
    return np.asarray(solution)


def _row(matrix: Sparse, row: int) -> tuple[Ints, Floats]:
    entries = slice(matrix.indptr[row], matrix.indptr[row + 1])
    return matrix.indices[entries], matrix.data[entries]


def _unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=1, keepdims=True).clip(1e-30))
