"""What stands below the data of a table: totals, and notes such as its source."""

import math
import re

import pyarrow as pa

from mbne_core.io.inference.numbers import is_number, is_word, spell
from mbne_core.io.sheets import Fate

_MAX_FOOTER_ROWS = 60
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


def find_fates(rows: list[Row], n_used: int, *, may_sum: bool = True) -> list[Fate]:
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
    if may_sum and n_used > 1:
        above = [rows[index] for index in filled[: len(filled) - n_notes]]
        for _ in range(_count_summaries(above, len(candidates))):
            fates[candidates.pop()] = Fate.TOTAL
    return fates


def _could_be_note(row: Row, n_used: int) -> bool:
    cells = [cell for cell in row if cell]
    if n_used == 1:
        return cells == ["```"]
    is_sparse = len(cells) == 1 or (len(row) != n_used and not any(map(is_number, cells)))
    return (is_sparse and is_word(cells[0])) or (
        len(cells) < n_used and bool(_PLAINLY_NOTE.match(cells[0]))
    )


def _count_summaries(rows: list[Row], most: int) -> int:
    """`Max` and `All` may be names, so they count only beside a row that is plainly a summary."""
    count = 0
    for n_last in range(1, most + 1):
        row, above = rows[-n_last], rows[:-n_last]
        label = _new_label(row, above)
        if _SUMMARY.fullmatch(label) or _PLAINLY_SUMMARY.fullmatch(label) or _adds_up(row, above):
            count = n_last
        elif not _STATISTIC.fullmatch(label):
            break
    return count


def _new_label(row: Row, above: list[Row]) -> str:
    """The only word of a row of numbers, unless it is a category that other rows have too."""
    words = {cell: position for position, cell in enumerate(row) if is_word(cell)}
    if len(words) != 1 or not any(map(is_number, row)):
        return ""
    ((label, position),) = words.items()
    is_new = all(other[position : position + 1] != [label] for other in above)
    return label if is_new and len(label) < 60 else ""


def _adds_up(row: Row, above: list[Row]) -> bool:
    """Whether most of the row's numbers are the sums of their columns, whatever it is called."""
    positions = [position for position, cell in enumerate(row) if is_number(cell)]
    positions = positions[-_MAX_SUMMED_COLUMNS:]
    n_sums = 0
    for position in positions:
        cells = [other[position] for other in (*above, row) if position < len(other)]
        if spelled := spell(pa.array(cells, pa.string())):
            *values, last = spelled.values(spelled.shown_mark or ".").tolist()
            addends = [value for value in values if value and math.isfinite(value)]
            is_sum = math.isclose(sum(addends), last, rel_tol=_ROUNDING)
            n_sums += is_sum and len(addends) >= _MIN_ADDENDS
    return n_sums >= 2 and 3 * n_sums >= 2 * len(positions)
