"""What a column is for, from its name and its values. A job's options can override each choice."""

import re

import numpy as np

from mbne_core.data.summary import Role
from mbne_core.io.inference import column_names
from mbne_core.io.inference.columns import Words
from mbne_core.io.inference.numbers import is_missing
from mbne_core.io.inference.prose import count_words
from mbne_core.numerics.arrays import Array

_N_JUDGED = 200
_MIN_COUNTED_ROWS = 20
_MAX_CLASSES = 100
_MAX_CATEGORIES = 1000
_MIN_UNTICKED_SHARE = 0.02
_MIN_TEXT_WORDS = 4
_MAX_ANSWERS = 20

_YEARS = (1000, 2200)
_EXCEL_DAYS = (10_000, 80_000)
_RECENT_EXCEL_DAYS = (10_000, 51_000)
_COMPACT_DATES = (10_000_101, 22_001_231)
_UNIX_TIMES = (10**8, 10**19)

_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DAY = "|".join(
    [
        r"\d{1,4}[-/.] ?\d\d?[-/.] ?\d{1,4}\.?",
        r"\d{4}[-/]\d\d",
        rf"\d\d?\.?[- ]{_MONTH}([- ]\d{{2,4}})?",
        rf"{_MONTH}[- ](\d\d?(st|nd|rd|th)?,?[- ])?\d{{2,4}}",
        r"\d\d?(st|nd|rd|th|\.)? (de |of )?[^\W\d]{3,10}\.?,? (de )?\d{4}",
        r"\d{4} ?[年년] ?\d\d? ?[月월]( ?\d\d? ?[日일])?",
        r"\d\d?/\d{4}|\d{4}[- ]?[qmw]\d\d?|\d{8}t\d{6}z?",
    ]
)
_TIME = r"\d\d?:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(z|[a-z]{1,3}t|utc)? ?([-+]\d\d?:?(\d\d)?)?"
_QUANTITY = re.compile(r"[-+]?\d[\d.,]*+ ?([^\d\s]{1,6})")
_DATE = re.compile(rf"([a-z]{{3,9}},? )?({_DAY})(,?[t ]{_TIME})?|{_TIME}", re.IGNORECASE)


def role_of_numbers(name: str, values: Array, *, is_first: bool, has_x: bool) -> Role:
    """For a column with a name; `has_x` tells a coordinate `y` from a target."""
    if column_names.is_label_name(name):
        return "label"
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    if np.isnan(low):
        return "ignored"
    if column_names.is_id_name(name) and _is_whole(values):
        return "id"
    may_be_id = column_names.is_row_number_name(name) or (
        is_first and column_names.ends_like_id(name)
    )
    if may_be_id and _is_whole(values) and _is_distinct(values):
        return "id"
    if is_first and counts_rows(values) and name.lower() not in ("x", "t"):
        return "id"
    if name.lower() == "y" and not has_x and _is_whole(values) and high - low < _MAX_CLASSES:
        return "label"
    spans = [_YEARS] if column_names.is_year_name(name) else []
    spans += [_EXCEL_DAYS, _COMPACT_DATES, _UNIX_TIMES] if column_names.is_date_name(name) else []
    spans += [_UNIX_TIMES] if column_names.is_time_name(name) else []
    spans += [_RECENT_EXCEL_DAYS] if column_names.is_event_name(name) else []
    if any(first <= low and high <= last for first, last in spans):
        return "ignored"
    if low < high:
        return "feature"
    n_present = int(np.count_nonzero(~np.isnan(values)))
    return "category" if low and _is_often_blank(n_present, len(values)) else "ignored"


def role_of_words(name: str | None, words: Words) -> Role:
    """`name` is None without a header."""
    if name is not None and column_names.is_label_name(name):
        return "label"
    n_distinct, n_present = len(words.distinct), int(np.count_nonzero(words.codes >= 0))
    if n_distinct and name is not None and column_names.is_id_name(name):
        return "id"
    sample: list[str] = words.distinct[:_N_JUDGED].to_pylist()
    if not sample or 2 * sum(map(is_date, sample)) > len(sample) or all(map(is_missing, sample)):
        return "ignored"
    is_varied = 2 * n_distinct > n_present
    if _is_free_text(name or "", sample, is_varied or n_distinct > _MAX_CLASSES):
        return "text"
    if n_distinct == len(words.codes) > 2:
        return "id"
    is_many = n_distinct > _MAX_CATEGORIES or (is_varied and n_distinct > _MAX_CLASSES)
    is_constant = n_distinct == 1 and not _is_often_blank(n_present, len(words.codes))
    return "ignored" if is_many or is_constant else "category"


def is_date(cell: str) -> bool:
    return _DATE.fullmatch(cell[:60]) is not None


def _is_often_blank(n_present: int, n_rows: int) -> bool:
    """One value or nothing is how survey tools write a box to tick."""
    return 1 < n_present <= (1 - _MIN_UNTICKED_SHARE) * n_rows


def find_unit(words: Words) -> str | None:
    """The `kg` of a column such as `1.5 kg`, `2 kg`, whose numbers would go unnoticed."""
    matches = [_QUANTITY.fullmatch(word) for word in words.distinct[:_N_JUDGED].to_pylist()]
    units = {match[1] if match else None for match in matches}
    return units.pop() if len(units) == 1 and len(matches) > 2 else None


def counts_rows(values: Array) -> bool:
    """Whether the values go up by one from 0 or 1."""
    if len(values) < _MIN_COUNTED_ROWS or values[0] not in (0, 1) or values[1] != values[0] + 1:
        return False
    return bool(np.array_equal(values, np.arange(len(values)) + int(values[0])))


def _is_whole(values: Array) -> bool:
    return values.dtype.kind != "f" or not (np.floor(values) < values).any()


def _is_distinct(values: Array) -> bool:
    return bool(np.diff(np.sort(values)).all())


def _is_free_text(name: str, sample: list[str], is_varied: bool) -> bool:
    lengths = list(map(count_words, sample))
    is_long = sum(lengths) >= _MIN_TEXT_WORDS * len(sample)
    if column_names.is_text_name(name):
        return max(lengths) > 1 and (is_varied or is_long or len(sample) > _MAX_ANSWERS)
    if not is_varied or column_names.is_proper_name(name):
        return False
    # Names of people, places and things start each word with a capital, or hold digits.
    n_phrases = sum(
        any(word.isalpha() and word.islower() for word in cell.split()[1:]) for cell in sample
    )
    return is_long or (len(sample) > _MAX_ANSWERS and 3 * n_phrases > 2 * len(sample))
