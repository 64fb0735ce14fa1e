"""The words that carry no topic, in the languages that some texts are written in.

Published lists of stop words will not do: they hold words such as "top", "account" and "work", and
do not tell a negation from an article.
"""

from collections import Counter
from collections.abc import Sequence
from enum import IntEnum
from functools import cache
from importlib.resources import files

_N_JUDGED = 500
_MAX_JUDGED_WORDS = 60
_MIN_SHARE = 0.01
"""Of the texts, for a language to count."""


class Kind(IntEnum):
    """What a token does in a phrase."""

    WORD = 0
    NEGATION = 1
    LATE_NEGATION = 2
    """One that may also follow what it negates, as German "nicht" does."""
    PARTICLE = 3
    """Completes the word before it, as in "top up"."""
    CHARACTER = 4
    """A piece of a word, in a script without spaces."""
    FILLER = 5
    """Is passed over, as "is" in "card is blocked"."""
    BREAK = 6
    """No phrase reaches across it: punctuation, a number or a conjunction."""


_PREFIXES = {
    "not:": Kind.NEGATION,
    "nicht:": Kind.LATE_NEGATION,
    "and:": Kind.BREAK,
    "up:": Kind.PARTICLE,
}


def function_words(texts: Sequence[str]) -> dict[str, Kind]:
    """Those of each language that the texts use. The commonest decides a word that two share.

    Languages are taken one by one, each for the texts that it explains better than those before.
    English is always among them, since its words turn up in any corpus.
    """
    judged = [
        {word.strip(".,;:!?¿¡") for word in text.casefold().split()[:_MAX_JUDGED_WORDS]}
        for text in texts[:: max(1, len(texts) // _N_JUDGED)]
    ]
    lists, found = _lists(), dict[str, Kind]()
    every = frozenset[str]().union(*lists.values())
    judged = [words & every for words in judged]
    while True:
        votes: Counter[str] = Counter()
        for words in judged:
            known = words & found.keys()
            # Short words of one language are often those of another too.
            if len(unknown := words - known) >= max(2, len(known)):
                hits = {language: len(unknown & own.keys()) for language, own in lists.items()}
                votes.update(name for name, n in hits.items() if n >= max(2, *hits.values()))
        if not votes or max(votes.values()) < _MIN_SHARE * len(judged):
            return lists["en"] | found
        found = lists[votes.most_common(1)[0][0]] | found


@cache
def _lists() -> dict[str, dict[str, Kind]]:
    lists: dict[str, dict[str, Kind]] = {}
    for line in files(__package__).joinpath("function_words.txt").read_text("utf-8").splitlines():
        if line.startswith("["):
            language = lists[line.strip("[]")] = {}
        elif line and not line.startswith("#"):
            words = line.casefold().split()
            kind = _PREFIXES.get(words[0], Kind.FILLER)
            language |= dict.fromkeys(words if kind == Kind.FILLER else words[1:], kind)
    return lists
