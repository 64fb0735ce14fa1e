"""Where a table starts in a file or a sheet, and whether its first row names the columns."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import filterfalse, islice, pairwise

from mbne_core.data.phrases import counted, listed, quoted
from mbne_core.io.inference.column_names import count_modes, is_edge_header, is_text_name
from mbne_core.io.inference.numbered_names import are_years, names_by_number
from mbne_core.io.inference.numbers import is_flagged, is_missing, is_number, is_word
from mbne_core.io.inference.prose import names_list
from mbne_core.io.inference.subheaders import completes, find_subheaders, is_units_row, join_names
from mbne_core.io.sheets import Fate
from mbne_core.options import DatasetOptions

_MAX_TITLE_ROWS = 50
_MAX_LIST_TITLE = 10
_JUDGED_COLUMNS = 60
_JUDGED_ROWS = 30
_MAX_EDGE_CELLS = 4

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
    is_named = options.header
    is_below_row = top > 0 and filled[top - 1] == filled[top] - 1
    if is_named is not False and is_below_row and completes(rows[filled[top - 1]], first):
        top, is_named = top - 1, True
        first, body = rows[filled[top]], [first, *body]
    warnings = []
    if top:
        title = next(cell for cell in rows[filled[0]] if cell)
        warnings.append(f"Skipped {counted(top, 'line')} above the table, from {quoted(title)}.")

    below = rows[filled[top] + 1 :]
    may_have_more = is_named is not False and len(first) > 1
    between = find_subheaders(first, below) if may_have_more else []
    # Any word may name a node, and a transposed row may hold words under numbers.
    if (options.transpose or options.kind == "graph") and between and any(below[0][:1]):
        between = []
    if is_named is None:
        is_named = is_header(first, body[len(between) :], options)
        numbers = [cell for cell in first if is_number(cell)]
        is_plain = is_text_name(first[0]) if len(first) == 1 else 2 * len(numbers) < len(first)
        is_doubtful = not is_plain and not any(is_number(row[0]) for row in body if len(row) == 1)
        if is_named and is_doubtful and not (numbers and is_word(first[0]) and are_years(numbers)):
            warnings.append(
                f"The first row, {listed(first)}, was taken for column names. "
                "If it is data, set header=false."
            )
    if not is_named:
        return Layout(None, filled[top], warnings)
    if _lacks_name_of_first_column(first, body):
        first = ["", *first]
        warnings.append(
            "The header is one cell short, as R writes it, so the first column names the rows."
        )
    names = join_names([first, *below[: len(between)]], [Fate.HEADER, *between])
    return Layout(names, filled[top] + 1 + len(between), warnings, first, between)


def is_header(row: Row, body: list[Row], options: DatasetOptions) -> bool:
    if is_edge_header(row) or (options.kind == "graph" and count_modes(row[:2])):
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
        return (options.kind != "graph" or len(row) > _MAX_EDGE_CELLS) and names_by_number(
            row[:_JUDGED_COLUMNS], body
        )
    if options.kind == "graph" or any(is_number(cell) for cell in row):
        return False
    if not any(row[1:]) and not any(map(any, columns[1:])):
        return names_list(*pairs[0])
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
    if length == 1 and options.header is not False:
        # Over a single column, a title shows only by a gap or a hash, and the name below it.
        gaps = [i for i in filled[1:_MAX_LIST_TITLE] if "".join(rows[i - 1])[:2] in ("", "# ")]
        if named := [index for index in gaps if is_text_name(rows[index][0])]:
            return named[0]
    for position, (index, following) in enumerate(pairwise(filled[:_MAX_TITLE_ROWS])):
        row = rows[index]
        n_cells, n_words = sum(map(bool, row)), sum(map(is_word, row))
        is_lone = n_cells == n_words == 1 and (n_used > 2 or (n_used == 2 and bool(row[0])))
        is_odd = len(row) != length or 2 * n_cells <= n_used
        if n_cells < n_used and is_edge_header(rows[following]) and not is_edge_header(row):
            return following
        # S1 over S2 is a row without values.
        is_key = len(row) == length > 1 and _stem(row[0]) == _stem(rows[following][0]) != row[0]
        if is_key or not n_words or not (is_lone or is_odd or is_spaced or following > index + 1):
            break
        if len(row) == length and not is_lone and is_units_row(rows[following]):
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


def _stem(cell: str) -> str:
    return "".join(filterfalse(str.isdecimal, cell[:100]))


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
    return sum(is_number(cell) or is_flagged(cell) for cell in present) >= share * len(present) > 0
