"""What a column's name says about its role."""

import re
from functools import lru_cache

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
_EVENT_WORDS = {
    *("joined", "created", "updated", "modified", "registered", "hired", "born", "signup", "dob"),
    *("birthday", "birthdate", "since", "day", "datum", "fecha"),
}
_YEAR_NAMES = {"year", "yr", "jahr", "année", "annee", "año", "ano", "anno"}
_TEXT_NAME = re.compile(
    r"(full|raw|clean|review|tweet|ticket|search|customer|user)?(text|document|doc|body|content"
    r"|sentence|review|message|abstract|tweet|comment|description|query|queries|feedback|summary"
    r"|complaint|utterance|headline|remark|note|prompt|question|texte|texto|testo|tekst|kommentar"
    r"|commentaire|comentario|beschreibung|текст|отзыв|文本|内容|评论|評論|句子|テキスト|本文|コメント"
    r"|텍스트|내용|ข้อความ|نص)s?"
)
_LIST_NAME = re.compile(
    r"(search|product|job)?(title|name|keyword|word|term|phrase|subject|answer|response|item|tag"
    r"|category|value|label|topic|line|input|post|data|titel|titre|标题|关键词)s?"
)
_KEY_NAME = re.compile(
    r"(country|state|region|city|county|area|geo|location|entity|gene|sample|product|item|company"
    r"|station|site|species|subject|indicator|series|land|pays|pa[ií]s)?(name|code)?"
)
_PROPER_WORDS = {"name", "names", "address", "street", "author", "authors", "company", "url"}

_NODE = (
    "(node|vertex|user|id|protein|gene|person|author|actor|character|page|name|item|interactor"
    "|preferredname|officialsymbolinteractor)"
)
_ENDPOINTS = [
    (re.compile(f"{first}{_NODE}?(id)?"), re.compile(f"{second}{_NODE}?(id)?"))
    for first, second in [
        ("(source|src)", "(target|dst|dest|destination|tgt|trg)"),
        ("from", "to"),
        (f"{_NODE}(id)?[1a]", f"{_NODE}(id)?[2b]"),
    ]
]
_THIRD_NODE = re.compile(f"{_NODE}(id)?[3c]")
_SURELY_NODE = re.compile("source|(node|vertex|protein|preferredname|.*interactor)[1a]")
_PEOPLE = (
    "user|customer|client|person|member|author|actor|student|patient|reviewer|voter|employee"
    "|buyer|visitor|player|director|developer|investor|listener|reader"
)
_THINGS = (
    "item|product|movie|film|book|song|track|artist|paper|article|event|group|club|tag|course|game"
    "|business|company|project|page|video|venue|topic|skill|plant|pollinator|drug|gene|disease"
    "|species|site|document|term|word|recipe|ingredient|row|column|col|order|basket|team|app"
    "|sku|isbn|asin|store|shop|job|post|thread|repo|album|anime|hotel|restaurant|ad|category"
)
_ENTITY = re.compile(f"(?:({_PEOPLE}|friend|follower|manager|contact)|({_THINGS}))s?(id|name|no)?")
_LIKELY_ENDPOINTS = [
    ("origin", "destination"), ("origin", "dest"), ("sender", "receiver"), ("head", "tail"),
    ("sender", "recipient"), ("citing", "cited"), ("follower", "followee"), ("start", "end"),
    ("parent", "child"),
]  # fmt: skip
_WEIGHT_NAMES = (
    "weight",
    "weights",
    "edgeweight",
    "combinedscore",
    "value",
    "w",
    "strength",
    "count",
    "score",
    "rating",
    "confidence",
    "similarity",
)
_EDGE_NOTES = {
    "id",
    "label",
    "type",
    "timeset",
    "time",
    "timestamp",
    "date",
    "year",
    "kind",
    "key",
    "interaction",
}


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


def is_event_name(name: str) -> bool:
    """`joined` or `paid_on`, under which a spreadsheet may leave a date as a number."""
    return not _EVENT_WORDS.isdisjoint(_tokens(name)) or _tokens(name)[-1:] in (["at"], ["on"])


def is_year_name(name: str) -> bool:
    return _plain(name) in _YEAR_NAMES


def is_text_name(name: str) -> bool:
    return bool(_TEXT_NAME.fullmatch(_plain(name)))


def is_list_name(name: str) -> bool:
    """What people write above a single column of words."""
    return bool(_LIST_NAME.fullmatch(_plain(name)))


def is_key_name(name: str) -> bool:
    """What people write above the names of the rows."""
    return is_id_name(name) or bool(_plain(name) and _KEY_NAME.fullmatch(_plain(name)))


def is_proper_name(name: str) -> bool:
    """Whether the column holds names or addresses, however many words they have."""
    return not _PROPER_WORDS.isdisjoint(_tokens(name))


def find_endpoints(names: list[str]) -> tuple[int, int] | None:
    """The two columns whose names leave no doubt that they are the ends of an edge."""
    plain = [_plain(name) for name in names[:20]]
    for patterns in _ENDPOINTS:
        first, second = ([i for i, n in enumerate(plain) if p.fullmatch(n)] for p in patterns)
        # With item3, item1 and item2 are two of a series.
        if first and second and not any(map(_THIRD_NODE.fullmatch, plain)):
            return first[0], second[0]
    return None


def is_edge_header(names: list[str]) -> bool:
    return find_endpoints(names) is not None or tuple(map(_plain, names[:2])) in _LIKELY_ENDPOINTS


def is_surely_node(name: str) -> bool:
    """Whether a first end by this name makes an edge list, whatever else the table holds."""
    return bool(_SURELY_NODE.fullmatch(_plain(name)))


def count_modes(names: list[str]) -> int | None:
    """1 for `user,friend`, 2 for `user,item`, and None for names that do not tell."""
    matches = [_ENTITY.fullmatch(_plain(name)) for name in names]
    if len(matches) != 2 or matches[0] is None or matches[1] is None:
        return None
    return 1 if matches[0][2] == matches[1][2] else 2


def find_weight(names: list[str]) -> int | None:
    plain = [_plain(name) for name in names]
    return next((plain.index(name) for name in _WEIGHT_NAMES if name in plain), None)


def is_edge_note(name: str) -> bool:
    """What graph tools write beside an edge, and is not its weight."""
    return not name or _plain(name) in _EDGE_NOTES


@lru_cache(maxsize=16)
def _tokens(name: str) -> list[str]:
    """Kept, since a dozen questions are asked in a row about each of a wide table's names."""
    return [token.lower() for token in _TOKEN.findall(name[:100])]


def _plain(name: str) -> str:
    return "".join(_tokens(name))
