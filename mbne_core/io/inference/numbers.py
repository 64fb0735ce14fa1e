"""Numbers as people write them: `1.234,5`, `1 234.5`, `$12`, `7%`, `(3)`, `3-`."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mbne_core.data.spellings import MISSING_NUMBERS
from mbne_core.io.parsed import Cells, Mark
from mbne_core.numerics.arrays import Array, Floats

# These patterns serve both Python's `re`, for samples, and Arrow's RE2, for whole columns.
_GAP = "[ '’\u00a0\u202f\u2009]"
CURRENCY = "$€£¥₹"
_CURRENCY = f"[{CURRENCY}]"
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
_MAX_SHORT_BYTES = 2000
_MIN_FLAGGED_SHARE = 0.8

# Eurostat's letters, which come in this order, or the mark of a footnote.
_FLAG = r"( +b?c?d?e?f?i?n?p?r?s?u?z?| ?[*†‡]{1,3}| ?\([a-zA-Z]{1,2}\)| ?\[[a-z0-9]{1,2}\])"
_FLAGGED = re.compile(rf"^(.*[0-9%]|:){_FLAG}$")
_OTHER_DIGITS = "[０-９٠-٩۰-۹०-९]"  # noqa: RUF001
_TO_ASCII = str.maketrans(
    {chr(zero + digit): str(digit) for zero in (0xFF10, 0x660, 0x6F0, 0x966) for digit in range(10)}
    | dict(zip("．，－＋％￥＄٫٬", ".,-+%¥$.,", strict=True))  # noqa: RUF001
)


def is_number(cell: str) -> bool:
    if len(cell) >= 400:
        return False
    return _ANY_NUMBER.match(cell if cell.isascii() else cell.translate(_TO_ASCII)) is not None


def is_flagged(cell: str) -> bool:
    """`125 b` or `: c`."""
    match = _FLAGGED.match(cell[:400])
    return match is not None and (match[1] == ":" or is_number(match[1]))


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
    flagged: str | None = None
    """A cell such as `125 b`, if flags were taken off `words`."""

    @property
    def is_stray(self) -> Array:
        """Neither a number nor missing."""
        return ~(self.with_point | self.with_comma | self.missing)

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
    if not any(is_number(word) or is_flagged(word) for word in probed):
        return None
    found = spell_as_written(words)
    words, is_stray = found.words, found.is_stray
    strays = words.filter(pa.array(is_stray))
    if _matches(strays, _FLAGGED.pattern).any():
        bare = _spell(pc.replace_substring_regex(words, _FLAGGED.pattern, r"\1"))
        is_mended = is_stray & ~bare.is_stray
        # Beside 5 a, 5 b is the name of a class.
        if is_mended.sum() >= _MIN_FLAGGED_SHARE * is_stray.sum():
            return replace(bare, flagged=words[int(is_mended.argmax())].as_py())
    return found


def spell_as_written(words: Cells) -> Spellings:
    """Unlike `spell`, this takes off no flags."""
    found = _spell(words)
    if not _matches(words.filter(pa.array(found.is_stray)), _OTHER_DIGITS).any():
        return found
    return _spell(pa.array([word.translate(_TO_ASCII) for word in words.to_pylist()], pa.string()))


def _spell(words: Cells) -> Spellings:
    missing = pc.is_in(pc.utf8_lower(words), pa.array(_MISSING)).to_numpy(zero_copy_only=False)
    return Spellings(
        words, _matches(words, _PATTERNS["."]), _matches(words, _PATTERNS[","]), missing
    )


def _matches(words: Cells, pattern: str) -> Array:
    # Arrow compiles the pattern at each call, which would be most of the work on a wide table.
    if words.nbytes <= _MAX_SHORT_BYTES:
        search = re.compile(pattern).search
        return np.array([search(word) is not None for word in words.to_pylist()], bool)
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
