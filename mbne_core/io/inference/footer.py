"""What stands below the data of a table: totals, and notes such as its source."""

import math
import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mbne_core.data.phrases import counted, quoted
from mbne_core.io.inference.columns import Words
from mbne_core.io.inference.numbers import is_number, is_word, spell
from mbne_core.io.sheets import Fate

_MAX_FOOTER_ROWS = 60
_MAX_REPORT_ROWS = 20_000
_MIN_ADDENDS = 4
_MAX_SUMMED_COLUMNS = 12
_ROUNDING = 0.002

_TOTAL = (
    "totals?|totale?s?|totaux|totaal|totalt|sum|summe|summa|suma|soma|somme|gesamt(summe|ergebnis)?"
    "|insgesamt|razem|ogółem|celkem|összesen|yhteensä|i alt|toplam|итого|всего|合计|总计|合計|總計"
    "|総計|합계|총계"
)
_SUMMARY = re.compile(
    rf"\W*+((grand|column|overall|genel) )?({_TOTAL})( (g[eé]n[eé]ral|geral|result|\(.*\)))?\W*+",
    re.IGNORECASE,
)
_HINT = re.compile(rf"\b({_TOTAL}|all)\b", re.IGNORECASE)
_SUBTOTAL = rf"(?i)^((grand |sub-?)?({_TOTAL})|.+ total):?$"
_STATISTIC = re.compile(
    r"\W*+(all|overall|average|avg|mean|median|min(imum)?|max(imum)?|count|sd|st\.? ?dev|std"
    r"|mittelwert|durchschnitt|moyenne|promedio|平均)\W*+",
    re.IGNORECASE,
)
_PLAINLY_SUMMARY = re.compile(r"(average|mean|median|overall|mittelwert|moyenne)\W*", re.IGNORECASE)
_PLAINLY_NOTE = re.compile(
    r"[*†©]++\s*+\w|\(\d+ rows?\b|\[\d+ rows x|`{3}|(sources?|notes?|quelle|fuente|data from"
    r" database|last updated|generated|exported)\b.*:",
    re.IGNORECASE,
)

Row = list[str]


def find_fates(rows: list[Row], n_used: int, *, has_edges: bool = False) -> list[Fate]:
    """For the last rows of a table, as trimmed text. `n_used` is how many cells a row fills."""
    fates = [Fate.DATA if any(row) else Fate.EMPTY for row in rows]
    filled = [index for index, row in enumerate(rows) if any(row)]
    # At least one row is data.
    candidates = filled[1:][-_MAX_FOOTER_ROWS:]
    n_notes = 0
    for count, index in enumerate(reversed(candidates), 1):
        if not _could_be_note(rows[index], n_used):
            break
        if not any(rows[index - 1]) or _PLAINLY_NOTE.match(next(filter(None, rows[index]))):
            n_notes = count
    for _ in range(n_notes):
        fates[candidates.pop()] = Fate.NOTE
    # A node may be called Total, but then its edge has a second end.
    if candidates and n_used > 1 and not (has_edges and all(rows[candidates[-1]][:2])):
        above = [rows[index] for index in filled[: len(filled) - n_notes]]
        for _ in range(_count_summaries(above, len(candidates))):
            fates[candidates.pop()] = Fate.TOTAL
    return fates


def warn_of_subtotals(words: Words) -> list[str]:
    """Among the rows, a total cannot be told from a category by that name."""
    if len(words.distinct) > _MAX_REPORT_ROWS:
        return []
    is_total = pc.match_substring_regex(words.distinct, _SUBTOTAL).to_numpy(zero_copy_only=False)
    if not is_total.any():
        return []
    rows = np.flatnonzero(words.spread(is_total, False))
    label = words.distinct[words.codes[rows[0]]].as_py()
    return [
        f"Found {counted(len(rows), 'row')} among the data that may sum up others (the first is "
        f"row {rows[0] + 1}, {quoted(label)}). Such a row is clustered like any other."
    ]


def _could_be_note(row: Row, n_used: int) -> bool:
    cells = [cell for cell in row if cell]
    if n_used == 1:
        return cells == ["```"]
    if len(cells) < n_used and _PLAINLY_NOTE.match(cells[0]):
        return True
    is_short = len(row) != n_used or 3 * len(cells) <= 2 * n_used
    is_sparse = len(cells) == 1 or (is_short and not any(map(is_number, cells)))
    return is_sparse and any(map(is_word, cells))


def _count_summaries(rows: list[Row], most: int) -> int:
    """`Max` and `All` may be names, so they count only beside a row that is plainly a summary."""
    count = 0
    for n_last in range(1, most + 1):
        row, above = rows[-n_last], rows[:-n_last]
        label = _new_label(row, above)
        # Only the last rows of a long table are at hand, so its total exceeds their sum.
        is_hinted = _HINT.search(label) is not None or (not row[0] and all(r[0] for r in above))
        is_named = _SUMMARY.fullmatch(label) or _PLAINLY_SUMMARY.fullmatch(label)
        if is_named or _adds_up(row, above, is_hinted):
            count = n_last
        elif not _STATISTIC.fullmatch(label):
            break
    return count


def _new_label(row: Row, above: list[Row]) -> str:
    """The word that starts a row of numbers, unless it is a category that other rows have too."""
    words = [cell for cell in row if is_word(cell)]
    if not words or not any(map(is_number, row)):
        return ""
    if not all(_SUMMARY.fullmatch(word) or _STATISTIC.fullmatch(word) for word in words[1:]):
        return ""
    label, position = words[0], row.index(words[0])
    is_new = all(other[position : position + 1] != [label] for other in above)
    return label if is_new and len(label) < 60 else ""


def _adds_up(row: Row, above: list[Row], may_exceed: bool) -> bool:
    """Whether most of the row's numbers are the sums of their columns, whatever it is called."""
    positions = [position for position, cell in enumerate(row) if is_number(cell)]
    positions = positions[-_MAX_SUMMED_COLUMNS:]
    n_sums = 0
    for n_tried, position in enumerate(positions, 1):
        *values, last = _numbers([r[position] for r in (*above, row) if position < len(r)])
        addends = [value for value in values if value and math.isfinite(value)]
        is_sum = math.isclose(sum(addends), last, rel_tol=_ROUNDING)
        is_sum |= may_exceed and last > sum(map(abs, addends))
        n_sums += is_sum and len(addends) >= _MIN_ADDENDS
        if 3 * (n_tried - n_sums) > len(positions):
            return False
    return n_sums >= 2 - may_exceed


def _numbers(cells: list[str]) -> list[float]:
    try:
        return [float(cell or "nan") for cell in cells]
    except ValueError:
        pass
    spelled = spell(pa.array(cells, pa.string()))
    values: list[float] = spelled.values(spelled.shown_mark or ".").tolist() if spelled else []
    return values or [math.nan]
