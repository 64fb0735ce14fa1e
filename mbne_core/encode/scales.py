"""Where worded answers lie on their scale: graded opinions, ladders of words, and ranges."""

import re
import unicodedata
from collections.abc import Callable
from typing import TypeAlias

Place: TypeAlias = tuple[float, ...]
"""Only the order of places means anything."""


def _any_of(phrases: str) -> re.Pattern[str]:
    return re.compile(rf"\b({phrases})\b")


_NO_ANSWER = _any_of(
    r"n/a|not applicable|does ?n[o']t apply|do ?n[o']t know|dk|unknown|can ?n?[o']t say|refused"
    r"|prefer not|rather not|declined?|no (answer|opinion|response|basis)|not (sure|stated|asked)"
    r"|unsure|other|missing|no sabe|ne sais pas|weiss nicht|keine angabe|nao sei"
)

# Rungs are parted by `<`, and the wordings of one rung by `|`.
_LADDERS = [
    "never|not at all|none of the time|no < almost never|hardly ever|very rarely"
    " < rarely|seldom|infrequently|not often|a little of the time"
    " < occasionally|once in a while|several days < sometimes|some of the time"
    " < about half the time|half the time|fairly often < often|frequently|regularly"
    "|more than half the days < very often|very frequently|usually|most of the time|mostly"
    " < almost always|nearly always|nearly every day < always|all the time|all of the time",
    "never < rarely|less often < yearly|annually|once a year < a few times a year|quarterly"
    "|several times a year < less than once a month|less than monthly < monthly|once a month"
    " < a few times a month|several times a month|fortnightly < less than once a week"
    " < weekly|once a week|every week < a few times a week|several times a week < most days"
    "|almost daily|almost every day < daily|every day|once a day < several times a day|hourly",
    "none|no|absent|normal < minimal < mild < moderate < moderately severe < severe < very severe",
    "none|no < lowest|very low|vlow|minimal|trivial < low|mild|minor|light|weak"
    " < below average|lower middle < medium|med|mid|middle|moderate|average|normal"
    " < above average|upper middle < high|severe|major|heavy|strong"
    " < very high|vhigh|very severe|urgent < highest|extreme|critical|blocker",
    "terrible|awful|very poor|very bad < poor|bad < below average < fair < average|ok|okay|neutral"
    "|acceptable|satisfactory < above average < good < very good|great < excellent < outstanding",
    "not at all|none|nothing < very little|not much|not really < a little|a little bit|slightly"
    " < some|somewhat < moderately|a moderate amount|a fair amount < quite a bit|quite a lot"
    " < a lot|very|much < very much|a great deal < extremely|completely",
    "definitely not|definitely no < no < probably not|probably no < maybe|possibly|perhaps"
    "|might or might not < probably|probably yes < yes < definitely|definitely yes",
    "xxs < xs|extra small|very small|tiny < s|small < m|medium|med < l|large|big"
    " < xl|extra large|very large|huge < xxl",
    "none < novice < beginner|basic < intermediate < advanced|proficient < expert|fluent < native",
    "nunca|jamais|nie|niemals|mai|nooit < casi nunca|quase nunca"
    " < rara vez|raramente|rarement|selten|zelden < a veces|algunas veces|as vezes|parfois"
    "|manchmal|gelegentlich|a volte|soms < a menudo|frecuentemente|frequentemente|souvent|oft"
    "|haufig|spesso|vaak < casi siempre|quase sempre|tres souvent|sehr oft"
    " < siempre|sempre|toujours|immer|altijd",
    "muy bajo|muy baja|tres faible|sehr niedrig < bajo|baja|baixo|baixa|faible|niedrig|basso|laag"
    " < medio|media|moyen|moyenne|mittel|gemiddeld < alto|alta|eleve|elevee|hoch|hoog"
    " < muy alto|muy alta|tres eleve|sehr hoch",
]

# An opinion is a word such as "satisfied", perhaps negated and perhaps graded.
_MIDDLE = _any_of(
    "neutral|neither|undecided|indifferent|mixed|(about )?the same|no change|just right"
    "|about right|ni|nem|neutre|neutro|weder|teils|neutraal"
)
_FAVOUR = (
    "agree|satisfied|likely|important|favou?rabl[ey]|happy|comfortable|confident|useful|helpful"
    "|interested|familiar|concerned|worried|effective|easy|clear|approve|support|favou?r|like"
    "|true|good|well|better|positive|relevant|safe|trust|accurate|appropriate|acceptable|willing"
    "|motivated|engaged|friendly|valuable|reliable|often|more|higher|acuerdo|satisfech[oa]|accord"
    "|satisfaite?|satisfeit[oa]|concordo|zu|zufrieden|wichtig|importante|accordo|eens|tevreden"
)
_FOR = _any_of(_FAVOUR)
_AGAINST = _any_of(
    f"(dis|un|in|ir|des|on)({_FAVOUR})|difficult|hard|opposed?|false|bad|poor(ly)?|worse|negative"
    "|useless|less|lower|discordo"
)
_NEGATION = _any_of("not|pas|nicht|poco|nada|peu")
_GRADES = [
    (_any_of("slightly|a little|a bit|mildly|not (very|so|too|really)|poco|peu"), 1),
    (_any_of("somewhat|tend to|partly|partially|rather|algo|plutot|eher|parcialmente"), 2),
    (_any_of("moderately|fairly|quite|mostly|bastante|assez|abbastanza"), 3),
    (_any_of("extremely|completely|totally|entirely|absolutely|very strongly|at all|nada"), 6),
    (_any_of("totalmente|completamente|tout|voll|uberhaupt|gar|helemaal"), 6),
    (_any_of("very|strongly|highly|much|definitely|a lot|muy|muito|molto|tres|sehr|zeer"), 5),
]
_UNGRADED = 4

_AMOUNT = re.compile(r"(?<![\w.])(-?\d+(?:,\d{3}|\.\d+)*)(k\b|m\b)?")
_THOUSANDS = re.compile(r",|(?<!^0)\.(?=\d{3}(?!\d))")
_BELOW = re.compile(r"^<|^≤|\b(under|below|less|fewer|up to|younger|lt)\b")
_ABOVE = re.compile(r"^>|^≥|\+|\b(over|above|more|older|greater|at least|and up|ge|gt)\b")
_SPAN = re.compile(r"\d\D{0,12}?(-|\bto\b|\band\b|<|,\s)\D{0,6}\d")
_NUMBERED = re.compile(r"\(?(\d\d?)(?:st|nd|rd|th)?(?:[-=:.) ]+(\D*))?|(\D*) \((\d\d?)\)")
_SUFFIXES = {"": 1, "k": 1e3, "m": 1e6}
_NOTHING = ("none", "never", "no", "zero", "nothing")
_IN_DAYS = {"min": 1 / 1440, "hour": 1 / 24, "day": 1, "week": 7, "month": 30, "year": 365}
_TIME_UNIT = re.compile(rf"(?<!\ba )(?<!per )\b({'|'.join(_IN_DAYS)})")


def plain(answer: str) -> str:
    """In lower case, without accents, and with one kind of dash, apostrophe and space."""
    letters = unicodedata.normalize("NFKD", answer.casefold())
    text = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(re.sub("[–—−]", "-", text).replace("_", " ").replace("’", "'").split())


def is_no_answer(answer: str) -> bool:
    """Whether a `plain` answer is "don't know" or its like."""
    return bool(_NO_ANSWER.search(answer))


def places_on_scale(answers: list[str]) -> dict[str, Place]:
    """The place of each `plain` answer but "don't know" and its like; empty if there is no scale.

    One reading must place all the answers, so a category is not ordered for a word that it shares
    with a scale.
    """
    answers = [a for a in dict.fromkeys(answers) if not is_no_answer(a)]
    readings: list[Callable[[str], Place | None]] = [*map(_on_ladder, _LADDERS), _opinion]
    if any(_SPAN.search(a) or _BELOW.search(a) or _ABOVE.search(a) for a in answers):
        readings.append(_range)
    for reading in readings:
        places = {a: place for a in answers if (place := reading(a)) is not None}
        if len(places) == len(answers) == len(set(places.values())):
            return _settle_negation(places) if reading is _opinion else places
    return _by_numbering(answers)


def _on_ladder(ladder: str) -> Callable[[str], Place | None]:
    rungs = {
        wording: (float(height),)
        for height, rung in enumerate(ladder.split(" < "))
        for wording in rung.split("|")
    }
    return lambda answer: rungs.get(answer.replace("-", " ").rstrip("."))


def _opinion(answer: str) -> Place | None:
    if _MIDDLE.search(answer):
        return (0,)
    is_against = bool(_AGAINST.search(answer))
    if not is_against and not _FOR.search(answer):
        return None
    grade = next((grade for words, grade in _GRADES if words.search(answer)), _UNGRADED)
    return (-grade if is_against != bool(_NEGATION.search(answer)) else grade,)


def _settle_negation(places: dict[str, Place]) -> dict[str, Place]:
    """Where "slightly useful" has no opposite, it is the step after "not useful": below neutral."""
    if any(_AGAINST.search(answer) for answer in places):
        return places
    return {answer: (-0.5,) if place == (1,) else place for answer, place in places.items()}


def _range(answer: str) -> Place | None:
    """By the lower end; "under 18" comes before "18-29", and "over 60" after "60"."""
    if answer in _NOTHING:
        return (-float("inf"),)
    amounts = _AMOUNT.findall(re.sub(r"(?<=[\dkm])-", " - ", answer))
    if not 1 <= len(amounts) <= 2:
        return None
    try:
        low, *high = (float(_THOUSANDS.sub("", n)) * _SUFFIXES[suffix] for n, suffix in amounts)
    except ValueError:  # A version or a date.
        return None
    if amounts[-1][1] == "k" and low < 1000 and not amounts[0][1]:  # As in "10-20k".
        low *= 1000
    if unit := _TIME_UNIT.search(answer):
        low *= _IN_DAYS[unit[1]]
    elif high and high[0] < low:  # A score, or hours across noon.
        return None
    if high:
        return (low, 0.5)
    return (low, -1 if _BELOW.search(answer) else 1 if _ABOVE.search(answer) else 0)


def _by_numbering(answers: list[str]) -> dict[str, Place]:
    """As in "1 - Poor", "2", "Excellent (5)"; "3 stars"; "4th". Not "1. Red", "2. Blue"."""
    matches = [match for answer in answers if (match := _NUMBERED.fullmatch(answer))]
    if len(matches) < len(answers) or all(answer.isdigit() for answer in answers):
        return {}
    wordings = [(match[2] or match[3] or "").strip() for match in matches]
    is_one_unit = len({wording.removesuffix("s") for wording in wordings}) == 1
    if is_one_unit or "" in wordings or places_on_scale(wordings):
        return {match[0]: (float(match[1] or match[4]),) for match in matches}
    return {}
