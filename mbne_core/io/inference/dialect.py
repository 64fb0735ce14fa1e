"""What separates the cells of a text table, judged from its first rows."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice

from mbne_core.io.inference.column_names import is_list_name, is_text_name
from mbne_core.io.inference.numbers import is_number
from mbne_core.io.inference.prose import are_documents, is_spaced_table
from mbne_core.io.limits import Limits
from mbne_core.io.records import ONE_COLUMN, WHITESPACE, Record, read_records
from mbne_core.io.unpacking import Content
from mbne_core.options import DatasetOptions

_CANDIDATES = ("\t", ";", ",", "|", WHITESPACE)
_OF_FORMAT = {"tsv": "\t", "whitespace": WHITESPACE}

_SAMPLE_ROWS = 200
_SAMPLE_CELLS = 20_000
_MIN_SAMPLE_ROWS = 8
_MAX_SAMPLE_LINES = 100_000
_JUDGED_ROWS = 60
_JUDGED_CELLS = 30

_SEP_LINE = re.compile(rb'"?sep=([\t -/:-@^|~])"?[,;\t ]*(?:\r\n?|\n)', re.IGNORECASE)
_UNSPLIT = re.compile(r'[\t;|]|,(?! )|^"|"$|^[-\d.]++( ++[-\d.]++)++$')
_DECIMAL_COMMA = re.compile(r"-?\d+(,\d+)?")


@dataclass(frozen=True)
class Dialect:
    delimiter: str
    sample: list[Record]
    """The first records, with comments and blank lines."""
    width: int
    """The commonest number of cells in a row."""
    regularity: float
    """The share of the sample's rows that have that many."""

    @property
    def rows(self) -> list[list[str]]:
        return [r.cells for r in self.sample if any(r.cells) and not r.is_comment(self.width)]


def find_dialect(text: Content, options: DatasetOptions, limits: Limits) -> Dialect:
    declared = _SEP_LINE.match(text)
    start, line = (declared.end(), 2) if declared else (0, 1)

    def attempt(delimiter: str) -> Dialect:
        return _sample(text, delimiter, start, line, limits)

    given = options.delimiter or _OF_FORMAT.get(options.format or "")
    if given := given or (declared[1].decode() if declared else None):
        return attempt(given)
    whole_lines = attempt(ONE_COLUMN)
    if _has_one_column(whole_lines.rows, options):
        return whole_lines
    seen = "".join(cell for record in whole_lines.sample for cell in record.untrimmed)
    is_spaced = " " in seen or "\t" in seen
    attempts = [attempt(d) for d in _CANDIDATES if (is_spaced if d == WHITESPACE else d in seen)]
    splitting = [
        dialect
        for dialect in attempts
        if dialect.width > 1
        and (
            dialect.delimiter != WHITESPACE
            or options.kind == "graph"
            or _splits_at_spaces(dialect, whole_lines)
        )
    ]
    if splitting:
        return max(splitting, key=_score) if splitting[1:] else splitting[0]
    # Without one, a comma still makes a row ragged instead of vanishing into a number.
    is_words = options.kind != "graph" and are_documents([row[0] for row in whole_lines.rows])
    return whole_lines if is_words else attempt(",")


def _splits_at_spaces(spaced: Dialect, whole_lines: Dialect) -> bool:
    lines = [row[0] for row in whole_lines.rows]
    # Columns that are lined up, or whose words are quoted, as R writes them.
    n_marked = sum("  " in line or '" "' in line for line in lines)
    return is_spaced_table(spaced.rows, spaced.width, spaced.regularity, 2 * n_marked > len(lines))


def _sample(text: Content, delimiter: str, start: int, line: int, limits: Limits) -> Dialect:
    sample: list[Record] = []
    n_rows = n_cells = 0
    for record in islice(read_records(text, delimiter, start, line), _MAX_SAMPLE_LINES):
        sample.append(record)
        if any(record.cells) and record.remark is None:
            n_rows += 1
            n_cells += len(record.cells)
        is_full = n_rows >= _SAMPLE_ROWS or (n_rows >= _MIN_SAMPLE_ROWS and n_cells > _SAMPLE_CELLS)
        if is_full or len(record.cells) > limits.columns:
            break
    filled = [record for record in sample if any(record.cells)]
    rows = [record for record in filled if record.remark is None]
    # Where nearly every row starts like a comment, they are colours or hashtags.
    rows = rows if len(rows) > 1 else [r for r in filled if not r.is_comment(len(r.cells))]
    widths = Counter(len(record.cells) for record in rows)
    width = max(widths, key=lambda width: (widths[width], width > 1), default=0)
    return Dialect(delimiter, sample, width, widths[width] / max(1, len(rows)))


def _score(dialect: Dialect) -> float:
    """The right delimiter gives rows of one length, from the top, and leaves no cell unsplit."""
    rows = dialect.rows
    cells = [cell for row in rows[:_JUDGED_ROWS] for cell in row[:_JUDGED_CELLS]]
    n_unsplit = sum(bool(_UNSPLIT.search(cell)) and not is_number(cell) for cell in cells)
    starts_well = bool(rows) and len(rows[0]) in (dialect.width, max(2, dialect.width - 1))
    # Spaces are in most text, so they have to do clearly better than a punctuation mark.
    handicap = 0.01 if dialect.delimiter == WHITESPACE else 0.0
    return dialect.regularity - n_unsplit / max(1, len(cells)) + 0.25 * starts_well - handicap


def _has_one_column(lines: list[list[str]], options: DatasetOptions) -> bool:
    """Documents under a name, or numbers such as `1,5` under a name or by the user's word."""
    if lines and lines[0][0].replace("_", "").isalpha() and is_text_name(lines[0][0]):
        return True
    # In a list of phrases, a space follows each comma.
    is_list = len(lines) > 1 and is_list_name(lines[0][0]) and lines[0][0].isalpha()
    if is_list and all(", " in line[0] and not _UNSPLIT.search(line[0]) for line in lines[1:]):
        return are_documents([cell.strip() for line in lines[1:] for cell in line[0].split(",")])
    if len(lines) < 2 or not all(_DECIMAL_COMMA.fullmatch(line[0]) for line in lines[1:]):
        return False
    first = lines[0][0]
    is_named = "," not in first and not is_number(first) and len(first.split()) <= 2
    return options.kind != "graph" and (is_named or options.decimal == ",")
