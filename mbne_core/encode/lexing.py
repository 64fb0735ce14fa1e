"""Texts as one stream of tokens, each with the part that it can play in a phrase."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import chain

import numpy as np

from mbne_core.encode.function_words import Kind, function_words
from mbne_core.encode.words import MARKS, UNSPACED
from mbne_core.numerics.arrays import Array, Ints

_MAX_LETTERS = 30
_LOWER_CASE_SHARE = 0.2
"""A word that is in lower case this often is no proper name."""

_LETTER = f"(?:[^\\W{UNSPACED}]|[{MARKS}])"
_PIECE = re.compile(
    f"(?P<word>{_LETTER}+(?:['.-]{_LETTER}+)*(?:\\+\\+|#)?)|(?P<run>[{UNSPACED}々]+)|(?P<mark>.)"
)
_UNSPACED = re.compile(f"[{UNSPACED}]")
_MARKUP = re.compile(r"</?[a-zA-Z][^<>]{0,200}>|&#?\w{2,8};")
_ADDRESS = re.compile(r"://|www\.|\w@\w")
_QUOTES = frozenset("\"'`‘“”«»*_")  # noqa: RUF001

_NEGATED_VERB = re.compile(
    r"\w+n't|(is|are|was|were|do|does|did|has|have|had|could|would|should)nt?|wont|cant"
)
_CLITICS = frozenset(["s", "d", "m", "ll", "re", "ve"])
_ELISIONS = frozenset("cdjlmnst")

_KANA = re.compile("[\u3041-\u30ff]")
_HAN, _HIRAGANA, _KATAKANA = "[\u3400-\u9fff々]", "[\u3041-\u309f]", "[\u30a1-\u30fa\u30fc]"
# Japanese writes what carries meaning in kanji and katakana, and its grammar in hiragana.
_JAPANESE = re.compile(
    f"(?P<word>(?:{_HAN}+|{_KATAKANA}+)(?:(?![はがをにのも]){_HIRAGANA}){{0,5}}?(?:ない|ません|なかった)"
    f"|{_HAN}{{2,}}|{_KATAKANA}{{2,}})|(?P<negation>(?:でき|あり)?(?:ない|ません))"
    f"|(?P<filler>[はがをにのもでとへ])|{_HIRAGANA}|."
)
_CHINESE_FILLERS = frozenset("的了是在和与及或也都就吗呢吧啊我你他她它们这那个很请把被")
# Thai and its neighbours: a consonant with the vowels and tone marks around it.
_SYLLABLE = re.compile(
    "[\u0e40-\u0e44\u0ec0-\u0ec4]?.[\u0e30-\u0e3a\u0e47-\u0e4e\u0eb0-\u0ebc\u0ec8-\u0ecd"
    "\u102b-\u103e\u17b6-\u17d3]*"
)

Token = tuple[str, Kind]
_BREAK: Token = ("", Kind.BREAK)
_FILLER: Token = ("", Kind.FILLER)


@dataclass(frozen=True)
class Stream:
    spellings: list[str]
    """Of each distinct token, as the texts mostly write it."""
    kinds: Array
    """Of each distinct token."""
    tokens: Ints
    """All texts in a row, each followed by a break."""
    texts: Ints
    """For each of `tokens`, the text that it is in."""


def lex(texts: list[str]) -> Stream:
    """Each distinct run of characters between spaces is taken apart only once."""
    texts = [_MARKUP.sub(" . ", text) if "<" in text or "&" in text else text for text in texts]
    known = function_words(texts)
    of_texts = [[*text.split(), "."] for text in texts]
    all_chunks = list(chain.from_iterable(of_texts))
    places = {chunk: place for place, chunk in enumerate(dict.fromkeys(all_chunks))}
    chunks = np.fromiter(map(places.__getitem__, all_chunks), np.int32, len(all_chunks))

    parsed = [_split(chunk, known) for chunk in places]
    pieces = list(chain.from_iterable(parsed))
    forms = {form: place for place, form in enumerate(dict.fromkeys(pieces))}
    flat = np.fromiter(map(forms.__getitem__, pieces), np.int32, len(pieces))
    sizes = np.fromiter(map(len, parsed), np.int64, len(parsed))
    lengths = sizes[chunks]
    shifts = (np.cumsum(sizes) - sizes)[chunks] - (np.cumsum(lengths) - lengths)
    written = flat[np.arange(lengths.sum()) + np.repeat(shifts, lengths)]
    owners = np.repeat(np.arange(len(texts), dtype=np.int32), list(map(len, of_texts)))
    distinct, token_of_form = _fold_case(list(forms), np.bincount(written).tolist())
    return Stream(
        spellings=[spelling for spelling, _ in distinct],
        kinds=np.array([kind for _, kind in distinct], np.int8),
        tokens=token_of_form[written],
        texts=np.repeat(owners, lengths),
    )


def is_unspaced(character: str) -> bool:
    return _UNSPACED.match(character) is not None


def _fold_case(forms: list[Token], counts: list[int]) -> tuple[list[Token], Ints]:
    """One token for the forms that differ only in case, and the place of each form's token."""
    places: dict[Token, int] = {}
    distinct: list[Token] = []
    best: list[float] = []
    token_of_form = []
    for (spelling, kind), count in zip(forms, counts, strict=True):
        lower = spelling.lower()
        weight = count / _LOWER_CASE_SHARE if spelling == lower else count
        place = places.setdefault((lower, kind), len(places))
        if place == len(distinct):
            distinct.append((spelling, kind))
            best.append(weight)
        elif weight > best[place]:
            distinct[place], best[place] = (spelling, kind), weight
        token_of_form.append(place)
    return distinct, np.array(token_of_form, np.int32)


def _split(chunk: str, known: Mapping[str, Kind]) -> list[Token]:
    if chunk.isascii() and chunk.isalpha():
        return [_classify(chunk, known)]
    if _ADDRESS.search(chunk):
        return [_BREAK]
    tokens: list[Token] = []
    for piece in _PIECE.finditer(unicodedata.normalize("NFKC", chunk).replace("’", "'")):
        if piece.lastgroup == "word":
            tokens += _of_word(piece[0], known)
        elif piece.lastgroup == "run":
            # The character after a number is its unit.
            is_counted = piece.string[max(piece.start() - 1, 0) : piece.start()].isdigit()
            tokens += _of_run(piece[0][is_counted:])
        elif piece[0] not in _QUOTES:
            tokens.append(_BREAK)
    return tokens


def _of_word(word: str, known: Mapping[str, Kind]) -> list[Token]:
    """Contractions lose their clitic, `top-up` is `top up`, and `failed.It` lacks a space."""
    head, _, tail = word.rpartition("'")
    if head and tail.lower() in _CLITICS:
        return [_classify(head, known), _FILLER]
    if head and (head.lower() in _ELISIONS or head.lower() in known) and tail.lower() != "t":
        return [_FILLER, _classify(tail, known)]
    head, _, tail = word.rpartition(".")
    if head and (head.lower() in known or tail.lower() in known):
        return [_classify(head, known), _BREAK, _classify(tail, known)]
    head, _, tail = word.rpartition("-")
    if head and known.get(tail.lower()) == Kind.PARTICLE:
        return [_classify(head, known), _classify(tail, known)]
    return [_classify(word, known)]


def _classify(word: str, known: Mapping[str, Kind]) -> Token:
    folded = word.casefold()
    if (kind := known.get(folded)) is not None:
        return {Kind.FILLER: _FILLER, Kind.BREAK: _BREAK}.get(kind, (word.lower(), kind))
    if folded[-1] in "nt" and _NEGATED_VERB.fullmatch(folded):
        return "cannot" if folded.startswith("can") else "not", Kind.NEGATION
    if len(word) > _MAX_LETTERS or not (word.isalpha() or any(map(str.isalpha, word))):
        return _BREAK
    return (word, Kind.WORD) if len(word) > 1 else _FILLER


def _of_run(run: str) -> Iterator[Token]:
    """In Chinese or Thai, only how often characters recur together shows where words end."""
    if not _KANA.search(run):
        for piece in _SYLLABLE.findall(run):
            yield _BREAK if piece in _CHINESE_FILLERS else (piece, Kind.CHARACTER)
        return
    for piece in _JAPANESE.finditer(run):
        match piece.lastgroup:
            case "word":
                yield piece[0], Kind.WORD
            case "negation":
                yield piece[0], Kind.LATE_NEGATION
            case "filler":
                yield _FILLER
            case _:
                yield _BREAK
