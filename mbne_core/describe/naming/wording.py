"""How columns, values and numbers are put in a name."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mbne_core.encode.cluster_statistics import MISSING

_LONGEST_PHRASE = 48
_NEARLY_ALL = 0.8
"""Below this share of a cluster, a name says how many have a value."""
_LONGEST_NOUN = 4
"""A label of more words is a question or a statement."""

_UNIT = re.compile(r"\s*[(\[][^()\[\]]*[)\]]\s*$|[ _]([mck]m|[mk]?g|ms|pct|usd|eur)$")
_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-z])|_+|(?<=[a-z])\.(?=[A-Za-z])")
_SEAM = re.compile(r"(?<=[a-z]{2})-(?=[a-z]{2})|(?<=[a-z]{5})(?=\d+\b)")
_COUNT = re.compile(r"(?:n|no|nr|num|number)\.? of |(?:n|nr|num) (?=\w+.*s$)")
_AMOUNT = re.compile(r"^(?:amt|mnt) (?:of )?(?=\w)")
_CODE = re.compile(r"(column )?\d+|[A-Za-z]{1,2}[\d ]+")
_PARTICIPLE = re.compile(r"[a-z]{2,}[^e]ed")
_YES = ("yes", "y", "true", "t", "1")


@dataclass(frozen=True)
class Subject:
    """A column, as a name speaks of it."""

    text: str
    is_noun: bool
    """Whether "high" or "no" can stand before it. A question or a code such as `Q7` is none."""

    def level(self, *, is_high: bool) -> str:
        level = "high" if is_high else "low"
        if not self.is_noun and not _CODE.fullmatch(self.text):
            return f"{self.text}: {level}"
        if counted := _COUNT.match(self.text):
            return f"{'many' if is_high else 'few'} {self.text[counted.end() :]}"
        return f"{level} {self.text}"

    def between(self, low: float | None, high: float | None, *, is_whole: bool) -> str:
        """From `low` to just below `high`; None leaves that side open."""
        if low is None:
            assert high is not None
            return f"{self.text} under {number(high)}"
        if high is None:
            return f"{self.text} at least {number(low)}"
        last = high - 1 if is_whole and abs(high) <= 100 else high
        if last == low:
            return f"{self.text}: {number(low)}"
        return f"{self.text}: {number(low)}{' to ' if low < 0 else '–'}{number(last)}"

    def having(self, values: list[str], share: float, *, is_yes_or_no: bool) -> str:
        """share: of the cluster's rows, those that have one of the values."""
        percent = "" if round(share, 2) >= _NEARLY_ALL else f"{share:.0%}"
        if is_yes_or_no and self.is_noun and values != [MISSING]:
            some = percent and f"{percent} "
            is_yes = values[0].lower() in _YES
            verb, _, rest = self.text.partition(" ")
            thing = rest if verb in ("is", "has") and rest else self.text
            negation = "not " if verb == "is" or _PARTICIPLE.fullmatch(thing) else "no "
            return f"{some}{'' if is_yes else negation}{thing}"
        spelled = " or ".join("missing" if value == MISSING else short(value) for value in values)
        return f"{self.text}: {spelled}" + (percent and f" ({percent})")


@dataclass(frozen=True)
class DateSubject(Subject):
    """Its values are days since 1970."""

    def level(self, *, is_high: bool) -> str:
        level = "late" if is_high else "early"
        return f"{level} {self.text}" if self.is_noun else f"{self.text}: {level}"

    def between(self, low: float | None, high: float | None, *, is_whole: bool) -> str:
        if low is None:
            assert high is not None
            return f"{self.text} before {_date(high)}"
        if high is None:
            return f"{self.text} from {_date(low)}"
        return f"{self.text}: {' to '.join(dict.fromkeys([_date(low), _date(high - 1)]))}"


def subjects_of(columns: list[str], labels: Mapping[str, str]) -> dict[str, Subject]:
    """By column. Two that would sound alike keep their own names."""
    stems = Counter(label.rpartition(" - ")[0] for label in labels.values())
    texts = {}
    for column in columns:
        # A grid of questions repeats its opening before each item.
        stem, _, item = labels.get(column, "").rpartition(" - ")
        label = item if stems[stem] > 1 else labels.get(column)
        texts[column] = _clipped(label) if label else short(_spoken(column))
    counts = Counter(text.casefold() for text in texts.values())
    subjects = {}
    for column, text in texts.items():
        text = text if counts[text.casefold()] == 1 else " ".join(column.split())[-_LONGEST_PHRASE:]
        is_sentence = column in labels and (text[-1] in "?.…" or len(text.split()) > _LONGEST_NOUN)
        subjects[column] = Subject(text, not (is_sentence or _CODE.fullmatch(text)))
    return subjects


def are_yes_or_no(values: list[str]) -> bool:
    """Only with both: by itself, `n` may be "narrow" and `f` "female"."""
    answers = {value.lower() for value in values} - {MISSING}
    is_plain = answers <= {"yes", "no", "true", "false"}
    return bool(answers) and (is_plain or answers in ({"y", "n"}, {"t", "f"}))


def in_words(column: str) -> str:
    """`AnnualIncome (k$)` is `annual income`. Acronyms and codes keep their case."""
    words = _HUMP.sub(" ", _UNIT.sub("", column) or column).split()
    return " ".join(w.lower() if w.isalpha() and w[1:].islower() else w for w in words) or column


def short(text: str) -> str:
    text = " ".join(text.split())
    return text if len(text) <= _LONGEST_PHRASE else text[: _LONGEST_PHRASE - 1] + "…"


def number(value: float) -> str:
    """Four digits may be a year, and get no comma."""
    return f"{value + 0:,.12g}" if abs(value) >= 10_000 else f"{value + 0:.7g}"


def _date(day: float) -> str:
    return str(np.datetime64(int(day), "D"))


def _spoken(column: str) -> str:
    text = in_words(_SEAM.sub(" ", column)).removesuffix("?") or column
    return _AMOUNT.sub("amount of ", text)


def _clipped(label: str) -> str:
    """Questions tend to begin alike, so a long one loses its middle."""
    words = label.split()
    if len(" ".join(words)) <= _LONGEST_PHRASE or len(words) < 4:
        return short(label)
    while len(words) > 3 and len(" ".join(words)) > _LONGEST_PHRASE - 2:
        del words[2]
    return short(" ".join([*words[:2], "…", *words[2:]]))
