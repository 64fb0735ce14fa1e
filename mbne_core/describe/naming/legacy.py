"""Names for the jobs of stored formats 1 and 2, which keep the names that their release gave.

Such a job lacks what today's names are made from, so these come from its profiles alone.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import count

import numpy as np

from mbne_core.describe.colours import colour_name
from mbne_core.describe.naming.distinct import with_distinct_names
from mbne_core.describe.naming.wording import in_words, short
from mbne_core.describe.profiles import NOTABLE, Profile, Trait

_SHARE_OF_STRONGEST = 0.4
_ANSWERS = {"yes": "", "y": "", "true": "", "no": "no ", "n": "no ", "false": "no "}


@dataclass(frozen=True)
class _Phrase:
    text: str
    subject: str
    """A name speaks of each subject once."""
    is_verbatim: bool = False
    """Whether it is a word from the data, which keeps its case."""


def with_legacy_names(profiles: list[Profile], given: Mapping[int, str]) -> list[Profile]:
    """given: by label, the names that are settled already."""
    return with_distinct_names(profiles, given, _drafts, key=str.casefold)


def _drafts(profile: Profile) -> Iterator[str]:
    """Ever more exact names; the last ones are numbered, and so differ from all others."""
    traits = _telling(profile)
    phrases = [_Phrase(colour_name(profile.colour), "colour")] if profile.colour else []
    phrases = _once_each(phrases + [_phrase(trait) for trait in traits])
    members = [short(e.row_id) for e in profile.exemplars if e.row_id]
    if phrases:
        n_first = 3 if phrases[0].is_verbatim else 2
        name = _joined(phrases[:n_first])
        yield name
        yield from (_joined(phrases[: n_first + n_more]) for n_more in (1, 2))
        for digits in (2, 3):
            exact = [_phrase(trait, digits) for trait in traits[:n_first]]
            yield name if profile.colour else _joined(_once_each(exact))
    else:
        name = f"Around {' and '.join(members[:2])}" if members else "Cluster"
        yield name if members else f"Cluster {profile.label}"
    yield f"{name} ({profile.label})"
    for copy in count(2):
        yield f"{name} ({profile.label}.{copy})"


def _telling(profile: Profile) -> list[Trait]:
    """The traits worth naming. What was clustered comes before what merely goes with it."""
    features = [trait for trait in profile.features if trait.column or trait.value]
    if not features:
        has_members = any(exemplar.row_id for exemplar in profile.exemplars)
        features = [trait for trait in profile.context if _is_word(trait) or not has_members]
    # A category that most members lack would be a false name, however rare it is elsewhere.
    true = [t for t in features if t.statistic == "mean" or _is_word(t) or t.in_cluster >= 0.5]
    if not true:
        return features
    weakest = max(NOTABLE, _SHARE_OF_STRONGEST * true[0].strength)
    return [trait for trait in true if trait.strength >= weakest or _is_word(trait)] or true


def _is_word(trait: Trait) -> bool:
    return trait.value == trait.name


def _phrase(trait: Trait, digits: int | None = None) -> _Phrase:
    """With `digits`, a mean is given as a number."""
    if _is_word(trait):
        # Words that begin alike are mostly forms of one word; a picture's regions are one subject.
        return _Phrase(short(trait.name), trait.name[:4] if trait.column else "", True)
    column = short(in_words(trait.column or trait.name))
    if trait.value is not None:
        some = "" if trait.in_cluster >= 0.5 else "often "
        if (negation := _ANSWERS.get(trait.value.lower())) is not None:
            return _Phrase(f"{some}{negation}{column}", column)
        return _Phrase(f"{column}: {some}{short(trait.value)}", column)
    if digits:
        return _Phrase(f"{column} about {_number(trait.in_cluster, digits)}", column)
    level = "high" if trait.direction == "higher" else "low"
    return _Phrase(f"{level if trait.strength >= NOTABLE else 'average'} {column}", column)


def _number(value: float, digits: int) -> str:
    if not 1e-4 <= abs(value) < 1e12:
        return f"{value:.{digits}g}"
    rounded = float(np.format_float_positional(value, digits, fractional=False))
    return f"{rounded:,.10g}" if abs(rounded) < 1e10 else f"{rounded:,.0f}"


def _once_each(phrases: list[_Phrase]) -> list[_Phrase]:
    firsts: dict[str, _Phrase] = {}
    for phrase in phrases:
        firsts.setdefault(phrase.subject, phrase)
    return list(firsts.values())


def _joined(phrases: list[_Phrase]) -> str:
    name = ", ".join(phrase.text for phrase in phrases)[:180]
    return name if phrases[0].is_verbatim else name[:1].upper() + name[1:]
