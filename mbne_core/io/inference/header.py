"""Where a table starts in a file or a sheet, and whether its first row names the columns."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import filterfalse, islice, pairwise

from mbne_core.data.phrases import counted, listed, quoted
from mbne_core.io.inference.names import is_edge_header, is_text_name
from mbne_core.io.inference.numbers import is_missing, is_number, is_word
from mbne_core.io.sheets import Fate
from mbne_core.options import DatasetOptions

_MAX_TITLE_ROWS = 50
_JUDGED_COLUMNS = 60
_JUDGED_ROWS = 30
_MAX_EDGE_CELLS = 4
_YEARS = range(1800, 2200)

Row = list[str]


@dataclass(frozen=True)
class Layout:
    names: Row | None
    first: int
    """The index of the first row of data."""
    warnings: list[str] = field(default_factory=list)
    header: Row | None = None
    """The first row of the header, as it was written."""
    between: list[Fate] = field(default_factory=list)
    """What the rows are that stand between that row and the data."""


def find_layout(rows: list[Row], options: DatasetOptions, *, is_spaced: bool = False) -> Layout:
    """`rows` are the first of the file, trimmed, blank ones included, and not all blank."""
    filled = [index for index, row in enumerate(rows) if any(row)]
    top = filled.index(_find_top(rows, filled, options, is_spaced))
    first, body = rows[filled[top]], [rows[index] for index in filled[top + 1 :]]
    warnings = []
    if top:
        title = next(cell for cell in rows[filled[0]] if cell)
        warnings.append(f"Skipped {counted(top, 'line')} above the table, from {quoted(title)}.")

    if not (is_header(first, body, options) if options.header is None else options.header):
        return Layout(None, filled[top], warnings)
    if options.header is None and all(is_number(cell) for cell in first if cell):
        warnings.append(
            f"The first row, {listed(first)}, was taken for column names. "
            "If it is data, set header=false."
        )
    if _lacks_name_of_first_column(first, body):
        first = ["", *first]
        warnings.append(
            "The header is one cell short, as R writes it, so the first column names the rows."
        )
    return Layout(first, filled[top] + 1, warnings, first)


def is_header(row: Row, body: list[Row], options: DatasetOptions) -> bool:
    if is_edge_header(row):
        return True
    if not body:
        return not any(is_number(cell) for cell in row)
    if _lacks_name_of_first_column(row, body):
        row = ["", *row]
    columns = [[r[i] for r in body if i < len(r)] for i in range(min(len(row), _JUDGED_COLUMNS))]
    pairs = list(zip(row, columns, strict=False))
    # Names of nodes may well be numbers, so a graph's column holds numbers only if all are.
    share = 1.0 if options.kind == "graph" else 0.5
    over_numbers = [cell for cell, column in pairs if _holds_numbers(column, share)]
    is_only_index = over_numbers == [""] and not row[0]
    if over_numbers and not is_only_index:
        n_words, n_numbers = sum(map(is_word, over_numbers)), sum(map(is_number, over_numbers))
        is_tied = n_words == n_numbers > 0 and is_word(row[0]) and options.kind != "graph"
        if n_words > n_numbers or is_tied:
            return True
        return (options.kind != "graph" or len(row) > _MAX_EDGE_CELLS) and _counts_columns(pairs)
    if options.kind == "graph" or any(is_number(cell) for cell in row):
        return False
    if len(row) == 1:
        return is_text_name(row[0]) or (row[0].isidentifier() and _is_new(*pairs[0]))
    # Among categories, a name stands out by never coming back as a value.
    values = [cell for column in columns for cell in column]
    return 2 * sum(_is_new(cell, values) for cell, _ in pairs) > len(pairs) - is_only_index


def _find_top(rows: list[Row], filled: list[int], options: DatasetOptions, is_spaced: bool) -> int:
    """The first row that is not part of a title."""
    length, _ = Counter(len(rows[index]) for index in filled).most_common(1)[0]
    n_used = max(sum(map(bool, rows[index])) for index in filled if len(rows[index]) == length)
    # Between spaces, a title's words look like cells. So do the names of an edge's nodes.
    is_spaced = is_spaced and options.kind != "graph"
    top = filled[0]
    for position, (index, following) in enumerate(pairwise(filled[:_MAX_TITLE_ROWS])):
        row = rows[index]
        n_cells, n_words = sum(map(bool, row)), sum(map(is_word, row))
        is_lone = n_cells == n_words == 1 and (n_used > 2 or (n_used == 2 and bool(row[0])))
        is_odd = len(row) != length or 2 * n_cells <= n_used
        if not n_words or not (is_lone or is_odd or is_spaced or following > index + 1):
            break
        below = [rows[i] for i in filled[position + 2 :]]
        # A title that is shaped like a row shows only by a header over numbers below it.
        is_plain = is_lone or is_odd or any(map(is_number, below[0] if below else []))
        is_above_names = is_plain and _is_full_header(rows[following], below, n_used, options)
        is_set_apart = is_odd and following > index + 1 and len(row) != length - 1
        is_sentence = is_spaced and len(row) not in (length, length - 1)
        if is_above_names or (top == index and (is_lone or is_set_apart or is_sentence)):
            top = following
        if (is_above_names and len(rows[following]) == length) or not (is_lone or is_odd):
            break
    return top


def _is_full_header(row: Row, body: list[Row], n_used: int, options: DatasetOptions) -> bool:
    if not body or 2 * sum(map(bool, row)) <= n_used or len(row) < n_used - 1:
        return False
    return is_header(row, body, options)


def _lacks_name_of_first_column(names: Row, body: list[Row]) -> bool:
    if not body or any(len(row) != len(names) + 1 for row in body[:3]):
        return False
    if not any(map(is_word, names)):
        return False
    return any(row[-1] for row in body) and len({row[0] for row in body}) == len(body)


def _is_new(cell: str, column: list[str]) -> bool:
    return bool(cell) and cell not in column


def _holds_numbers(column: list[str], share: float) -> bool:
    present = list(islice(filterfalse(is_missing, column), _JUDGED_ROWS))
    return sum(map(is_number, present)) >= share * len(present) > 0


def _counts_columns(pairs: list[tuple[str, list[str]]]) -> bool:
    """Whether a row of numbers names its columns: 0, 1, 2 as pandas does, or a run of years."""
    numbered = [(cell, column) for cell, column in pairs if is_number(cell)]
    if len(numbered) < 2 or not all(c.isdecimal() and len(c) < 9 for c, _ in numbered):
        return False
    values = [int(cell) for cell, _ in numbered]
    steps = {after - before for before, after in pairwise(values)}
    if len(steps) > 1 or min(steps) < 1:
        return False
    columns = [[cell for cell in column if is_number(cell)] for _, column in numbered]
    if values[0] in _YEARS and values[-1] in _YEARS:
        return not any(c[:4].isdecimal() and int(c[:4]) in _YEARS for c in columns[0][:3])
    if steps != {1} or values[0] > 1:
        return False
    if not pairs[0][0] and all(pairs[0][1]):
        return True
    # Whole numbers in a row could be data, unless there are many or nothing below is like them.
    is_unlike = all(len(c) >= 5 and not any(map(str.isdecimal, c[:5])) for c in columns)
    is_from_pandas = values[0] == 0 and len(values) >= 4 and len(columns[0]) >= 5
    return is_from_pandas or (is_unlike and (values[0] == 0 or len(values) >= 4))
