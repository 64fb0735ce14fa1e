"""Numbers as people write them: `1.234,5`, `1 234.5`, `$12`, `7%`, `(3)`, `3-`."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mbne_core.data.spellings import MISSING_NUMBERS
from mbne_core.io.parsed import Cells, Mark
from mbne_core.numerics.arrays import Array, Floats

# These patterns serve both Python's `re`, for samples, and Arrow's RE2, for whole columns.
_GAP = "[ '’\u00a0\u202f\u2009]"
_CURRENCY = "[$€£¥₹]"
_SPACE = "[ \u00a0\u202f]?"
_INFINITY = "(?i:[-+]?inf(?:inity)?)"


def _pattern(mark: Mark) -> str:
    point, group = (r"\.", ",") if mark == "." else (",", r"\.")
    grouped = "|".join(
        [
            f"[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+",
            f"[1-9][0-9]{{0,2}}(?:{_GAP}[0-9]{{3}})+",
            f"[1-9][0-9]?(?:{group}[0-9]{{2}})+{group}[0-9]{{3}}" if mark == "." else "[0-9]",
        ]
    )
    plain = f"(?:(?:[0-9]+|{grouped})(?:{point}[0-9]*)?|{point}[0-9]+)"
    money = f"(?:{_CURRENCY}{_SPACE}-?{plain}|{plain}{_SPACE}{_CURRENCY})"
    signed = f"[-+−]?(?:{plain}(?:[eE][-+]?[0-9]+|{_SPACE}%)?|{money})"
    return f"^(?:{signed}|\\((?:{plain}|{money})\\)|{plain}-|{_INFINITY})$"


_PATTERNS: dict[Mark, str] = {".": _pattern("."), ",": _pattern(",")}
_ANY_NUMBER = re.compile("|".join(_PATTERNS.values()))
_MISSING = sorted(MISSING_NUMBERS)
_N_PROBED = 100


def is_number(cell: str) -> bool:
    return len(cell) < 400 and _ANY_NUMBER.match(cell) is not None


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING_NUMBERS


def is_word(cell: str) -> bool:
    return not is_missing(cell) and not is_number(cell)


@dataclass(frozen=True)
class Spellings:
    """Which of a column's distinct cells are numbers, under each decimal mark."""

    words: Cells
    with_point: Array
    with_comma: Array
    missing: Array

    @property
    def shown_mark(self) -> Mark | None:
        """The decimal mark, if some cells fit only one."""
        n_points = np.count_nonzero(self.with_point & ~self.with_comma)
        n_commas = np.count_nonzero(self.with_comma & ~self.with_point)
        if n_points == n_commas == 0:
            return None
        return "." if n_points >= n_commas else ","

    def ambiguous(self) -> str | None:
        """A cell such as `1,234`, whose value depends on the mark."""
        marked = _matches(self.words, "[.,]") & self.with_point & self.with_comma
        return str(self.words[int(marked.argmax())].as_py()) if marked.any() else None

    def values(self, mark: Mark) -> Floats:
        """NaN for what is missing or no number."""
        valid = self.with_point if mark == "." else self.with_comma
        values = np.full(len(valid), np.nan)
        values[valid] = _parse(self.words.filter(pa.array(valid)), mark)
        return values


def spell(words: Cells) -> Spellings | None:
    """None if a look at some of the trimmed, distinct `words` finds no number."""
    probed = words.take(np.arange(0, len(words), 1 + len(words) // _N_PROBED)).to_pylist()
    if not any(map(is_number, probed)):
        return None
    missing = pc.is_in(pc.utf8_lower(words), pa.array(_MISSING)).to_numpy(zero_copy_only=False)
    return Spellings(
        words, _matches(words, _PATTERNS["."]), _matches(words, _PATTERNS[","]), missing
    )


def _matches(words: Cells, pattern: str) -> Array:
    matched: Array = pc.match_substring_regex(words, pattern).to_numpy(zero_copy_only=False)
    return matched


def _parse(words: Cells, mark: Mark) -> Floats:
    words = pc.replace_substring(words, "," if mark == "." else ".", "")
    words = pc.replace_substring(words, ",", ".")
    try:
        values: Floats = pc.cast(words, pa.float64()).to_numpy()
    except pa.ArrowInvalid:
        # Per cent becomes an exponent, so that 7% and 0.07 round to the same float.
        rewrites = {
            f"{_GAP}|{_CURRENCY}|\\)": "",
            r"^(.*)-$": r"-\1",
            r"^[-+−(]*[-−(]": "-",
            "%": "e-2",
        }
        for pattern, replacement in rewrites.items():
            words = pc.replace_substring_regex(words, pattern, replacement)
        values = pc.cast(words, pa.float64()).to_numpy()
    return values
