"""The phrases that recur in some texts, and which texts hold each. Names are chosen among them.

A phrase is a run of words within one clause, less its function words: "my card isn't working" and
"the card is not working" both hold "card not working". Neither counts as holding "working" alone.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import compress, pairwise

import numpy as np
from scipy import sparse

from mbne_core.encode.function_words import Kind
from mbne_core.encode.lexing import Stream, is_unspaced, lex
from mbne_core.numerics.arrays import Array, Floats, Ints, Sparse

MAX_WORDS = 4
_MAX_CHARACTERS = 8
_MAX_FILLERS = 2
"""In a row, within a phrase."""
_MAX_PHRASES = 40_000
_CHARACTERS_READ = 400_000
_OPENING = (160, 2000)
"""The characters that are read of each text, at least and at most."""
_FEW_TOKENS = 40_000
"""Up to this many, a phrase need not recur: a cluster of one text wants a name too."""
_BOUND = 0.75
"""Characters that have one neighbour in this share of their uses are only a part of a word."""


@dataclass(frozen=True)
class KeyPhrases:
    words: list[str]
    """As the texts mostly spell them. In a script without spaces, characters."""
    kinds: Array
    """(n_words,) the `Kind` of each."""
    word_holders: Sparse
    """(n_texts, n_words), 1 where a text holds a word."""
    phrases: Ints
    """(n_phrases, longest): the words of each, and then -1."""
    holders: Sparse
    """(n_texts, n_phrases)."""
    verbatim: Floats
    """(n_phrases,): in what share of its uses a phrase has no function word within it."""
    is_clustered: bool

    def spell(self, phrase: int) -> str:
        places: list[int] = self.phrases[phrase].tolist()
        words = [self.words[place] for place in places if place >= 0]
        return words[0] + "".join(
            word if is_unspaced(before[-1]) and is_unspaced(word[0]) else f" {word}"
            for before, word in pairwise(words)
        )

    def spaced_words(self) -> set[str]:
        """In folded case: those that can be a topic by themselves."""
        words = compress(self.words, self.kinds == Kind.WORD)
        return {word.casefold() for word in words if not is_unspaced(word[0])}

    def unspaced_words(self) -> Ints:
        """The phrases that are one word of Japanese, or a short run of Chinese or Thai."""
        is_unspaced_word = np.array([is_unspaced(word[0]) for word in self.words], bool)
        is_character = np.append(self.kinds == Kind.CHARACTER, True)
        is_run = is_character[self.phrases].all(axis=1) & (self.phrases[:, MAX_WORDS] < 0)
        is_word = is_unspaced_word[self.phrases[:, 0]] & (self.phrases[:, 1] < 0)
        return np.flatnonzero(is_run | is_word)


@dataclass(frozen=True)
class _Tokens:
    """A stream without its fillers."""

    words: Ints
    kinds: Array
    texts: Ints
    gaps: Ints
    """How many fillers stood before each."""
    continues: Array
    """Whether each may follow the one before it in a phrase."""
    is_negated: Array
    """Whether each comes right after a negation."""
    closes_negation: Array
    """Whether each negates the words before it, as in "funktioniert nicht"."""


@dataclass(frozen=True)
class _Grams:
    """The runs of one length that recur."""

    length: int
    starts: Ints
    """Where in the tokens each use begins."""
    grams: Ints
    """Which run each use is of."""
    counts: Ints


def find_key_phrases(texts: list[str], is_clustered: bool) -> KeyPhrases:
    """Of long texts, only the openings are read."""
    length = int(np.clip(_CHARACTERS_READ // len(texts), *_OPENING))
    stream = lex([text if len(text) <= length else _opening(text, length) for text in texts])
    tokens = _without_fillers(stream)
    levels = list(_recurring(tokens, 1 if len(tokens.words) <= _FEW_TOKENS else 2))
    phrases, holders, verbatim = [], [], []
    for level, longer in zip(levels, [*levels[1:], None], strict=True):
        is_whole = _are_whole(tokens, level) & ~_are_bound(tokens, level, longer)[level.grams]
        starts = level.starts[is_whole]
        _, firsts, grams = np.unique(level.grams[is_whole], return_index=True, return_inverse=True)
        words = np.full((len(firsts), _MAX_CHARACTERS), -1, np.int32)
        words[:, : level.length] = tokens.words[starts[firsts, None] + np.arange(level.length)]
        has_fillers = tokens.gaps[starts[:, None] + np.arange(1, level.length)].any(axis=1)
        phrases.append(words)
        holders.append(_holders(tokens.texts[starts], grams, (len(texts), len(firsts))))
        verbatim.append(np.bincount(grams, ~has_fillers) / np.bincount(grams))
    held = sparse.hstack(holders, format="csc")
    kept = np.sort(np.argsort(-np.diff(held.indptr), kind="stable")[:_MAX_PHRASES])
    words = np.vstack(phrases)[kept]

    # Only the words of the phrases that are kept, in the order of their spelling.
    used = sorted(np.unique(words[words >= 0]).tolist(), key=stream.spellings.__getitem__)
    places = np.full(len(stream.spellings) + 1, -1, np.int32)
    places[used] = np.arange(len(used))
    is_used = places[tokens.words] >= 0
    order = np.lexsort(places[words].T[::-1])
    return KeyPhrases(
        words=[stream.spellings[word] for word in used],
        kinds=stream.kinds[used],
        word_holders=_holders(
            tokens.texts[is_used], places[tokens.words[is_used]], (len(texts), len(used))
        ),
        phrases=places[words[order]],
        holders=held[:, kept[order]].tocsr(),
        verbatim=np.concatenate(verbatim)[kept[order]].astype(np.float32),
        is_clustered=is_clustered,
    )


def _opening(text: str, length: int) -> str:
    """Without the word that the cut would break."""
    return text[: length + 1].rpartition(" ")[0] or text[:length]


def _without_fillers(stream: Stream) -> _Tokens:
    kinds = stream.kinds[stream.tokens]
    # A particle that follows no word, as in "is up", completes nothing.
    is_stray = (kinds == Kind.PARTICLE) & (np.roll(kinds, 1) != Kind.WORD)
    kept = np.flatnonzero((kinds != Kind.FILLER) & ~is_stray)
    kinds, gaps, words = kinds[kept], np.diff(kept, prepend=-1) - 1, stream.tokens[kept]
    continues = (kinds != Kind.BREAK) & (np.roll(kinds, 1) != Kind.BREAK) & (gaps <= _MAX_FILLERS)
    is_late = kinds == Kind.LATE_NEGATION
    return _Tokens(
        words=words,
        kinds=kinds,
        texts=stream.texts[kept],
        gaps=gaps,
        continues=continues,
        is_negated=continues & np.roll(is_late | (kinds == Kind.NEGATION), 1),
        closes_negation=is_late & continues & ~np.roll(continues, -1),
    )


def _recurring(tokens: _Tokens, fewest: int) -> Iterator[_Grams]:
    """Ever longer runs. Only one that recurs is extended. The tokens end in a break."""
    starts = np.flatnonzero(tokens.kinds != Kind.BREAK)
    keys = tokens.words[starts].astype(np.int64)
    n_words = int(tokens.words.max()) + 1
    lengths = np.cumsum(np.where(tokens.kinds == Kind.CHARACTER, MAX_WORDS / _MAX_CHARACTERS, 1))
    lengths = np.append(0, lengths)
    for length in range(1, _MAX_CHARACTERS + 1):
        _, grams, counts = np.unique(keys, return_inverse=True, return_counts=True)
        recurs = counts[grams] >= fewest
        starts, grams = starts[recurs], grams[recurs]
        yield _Grams(length, starts, grams, counts)
        nexts = starts + length
        goes_on = tokens.continues[nexts] & (lengths[nexts + 1] - lengths[starts] <= MAX_WORDS)
        starts, keys = starts[goes_on], grams[goes_on] * n_words + tokens.words[nexts[goes_on]]


def _are_whole(tokens: _Tokens, level: _Grams) -> Array:
    """For each use: whether it can stand alone, and means the same without its neighbours."""
    starts, ends, kinds = level.starts, level.starts + level.length, tokens.kinds
    first, last = kinds[starts], kinds[ends - 1]
    loses_negation = tokens.is_negated[starts] | tokens.closes_negation[ends]
    loses_particle = kinds[ends] == Kind.PARTICLE
    is_fragment = (first == Kind.PARTICLE) | (last == Kind.NEGATION)
    is_fragment |= (last == Kind.LATE_NEGATION) & ~tokens.closes_negation[ends - 1]
    is_fragment |= (first != Kind.WORD) & (level.length == 1)
    return np.asarray(~(loses_negation | loses_particle | is_fragment))


def _are_bound(tokens: _Tokens, level: _Grams, longer: _Grams | None) -> Array:
    """For each run: whether it is nearly always followed, or preceded, by the same character."""
    most = np.zeros(len(level.counts), np.int64)
    if longer is not None:
        gram_at = np.full(len(tokens.words), -1)
        gram_at[level.starts] = level.grams
        added_last, added_first = longer.starts + level.length, longer.starts
        for added, start in ((added_last, longer.starts), (added_first, longer.starts + 1)):
            is_character = tokens.kinds[added] == Kind.CHARACTER
            counts = longer.counts[longer.grams[is_character]]
            np.maximum.at(most, gram_at[start[is_character]], counts)
    return np.asarray(most >= _BOUND * level.counts)


def _holders(texts: Ints, items: Ints, shape: tuple[int, int]) -> Sparse:
    places = texts.astype(np.int32), items.astype(np.int32)
    return sparse.csr_array((np.ones(len(items), bool), places), shape).astype(np.uint8)
