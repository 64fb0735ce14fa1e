"""What a column's name says about its role."""

import re

from mbne_core.data.summary import unnamed_column

_TOKEN = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[0-9]+|[^\W_]+|#")
_PANDAS_INDEX = re.compile(r"Unnamed: \d+|__index_level_\d+__")

_ID_WORDS = {"id", "ids", "uuid", "guid", "identifier"}
_ID_NAMES = {"", "#", "index", "idx", "key", "row", "rowname", "rownames", "no", "nr", "sno"}
_NUMBERED = (
    "account|case|client|customer|employee|invoice|item|member|order|patient|product|record|row"
    "|sample|serial|student|subject|ticket|transaction|user"
)
_ID_NAME = re.compile(
    f"({_NUMBERED})(id|no|nr|num|number|code|codenumber|key|#)|id(no|nr|num|number)"
    "|zip|(zip|post|postal)code|(tele)?phone(number)?|ssn|isbn|sku"
)
_LABEL_NAME = re.compile(
    r"(true|gt|actual)?(class|classes|label|labels|target|cluster|outcome|groundtruth|ytrue)"
    r"(id|name|label|class|variable)?"
)
_DATE_WORDS = {"date", "datetime", "timestamp"}
_YEAR_NAMES = {"year", "yr", "jahr", "année", "annee", "año", "ano", "anno"}
_TEXT_NAME = re.compile(
    r"(full|raw|review|tweet)?(text|document|doc|body|content|sentence|review|message|abstract"
    r"|tweet|comment|description)s?"
)

_NODE = "(node|vertex|user|id|protein|gene|person|author|actor|character|page|name|item)"
_ENDPOINTS = [
    (re.compile(f"{first}{_NODE}?(id)?"), re.compile(f"{second}{_NODE}?(id)?"))
    for first, second in [
        ("(source|src)", "(target|dst|dest|destination|tgt|trg)"),
        ("from", "to"),
        (f"{_NODE}(id)?[1a]", f"{_NODE}(id)?[2b]"),
    ]
]
_LIKELY_ENDPOINTS = [
    ("origin", "destination"), ("origin", "dest"), ("sender", "receiver"), ("head", "tail"),
    ("sender", "recipient"), ("citing", "cited"), ("follower", "followee"), ("start", "end"),
    ("parent", "child"),
]  # fmt: skip
_WEIGHT_NAMES = ("weight", "weights", "edgeweight", "value", "w", "strength", "count", "score")
_EDGE_NOTES = {"id", "label", "type", "timeset", "time", "timestamp", "date", "year", "kind", "key"}


def unique_names(names: list[str]) -> list[str]:
    """Empty names are filled in, and repeated ones are numbered."""
    taken = set(names)
    copies: dict[str, int] = {}
    unique = []
    for position, given in enumerate(names):
        name = stem = given or unnamed_column(position)
        is_clash = stem in copies or (not given and stem in taken)
        copies.setdefault(stem, 1)
        while is_clash and name in taken:
            copies[stem] += 1
            name = f"{stem}_{copies[stem]}"
        taken.add(name)
        unique.append(name)
    return unique


def is_id_name(name: str) -> bool:
    tokens = _tokens(name)
    if _PANDAS_INDEX.fullmatch(name) or not name:
        return True
    if not tokens or is_label_name(name):
        return False
    is_marked = tokens[-1] in _ID_WORDS or tokens[0] in _ID_WORDS
    return is_marked or bool(_ID_NAME.fullmatch(_plain(name)))


def is_row_number_name(name: str) -> bool:
    """Names such as `index`, which mark an identifier only if no value comes twice."""
    return _plain(name) in _ID_NAMES


def ends_like_id(name: str) -> bool:
    """`CUSTID` or `Policy No`, but also `acid`: a hint that the values must bear out."""
    last = "".join(_tokens(name)[-1:])
    return last.endswith("id") or last in ("no", "nr", "number", "code", "key", "#")


def is_label_name(name: str) -> bool:
    return bool(_LABEL_NAME.fullmatch(_plain(name)))


def is_date_name(name: str) -> bool:
    return not _DATE_WORDS.isdisjoint(_tokens(name))


def is_time_name(name: str) -> bool:
    """`created_at` or `start time`, but also `reaction time`."""
    return _tokens(name)[-1:] in (["at"], ["time"], ["ts"])


def is_year_name(name: str) -> bool:
    return _plain(name) in _YEAR_NAMES


def is_text_name(name: str) -> bool:
    return bool(_TEXT_NAME.fullmatch(_plain(name)))


def find_endpoints(names: list[str]) -> tuple[int, int] | None:
    """The two columns whose names leave no doubt that they are the ends of an edge."""
    plain = [_plain(name) for name in names[:20]]
    for patterns in _ENDPOINTS:
        first, second = ([i for i, n in enumerate(plain) if p.fullmatch(n)] for p in patterns)
        if first and second:
            return first[0], second[0]
    return None


def is_edge_header(names: list[str]) -> bool:
    return find_endpoints(names) is not None or tuple(map(_plain, names[:2])) in _LIKELY_ENDPOINTS


def find_weight(names: list[str]) -> int | None:
    plain = [_plain(name) for name in names]
    return next((plain.index(name) for name in _WEIGHT_NAMES if name in plain), None)


def is_edge_note(name: str) -> bool:
    """What graph tools write beside an edge, and is not its weight."""
    return not name or _plain(name) in _EDGE_NOTES


def _tokens(name: str) -> list[str]:
    return [token.lower() for token in _TOKEN.findall(name[:100])]


def _plain(name: str) -> str:
    return "".join(_tokens(name))
