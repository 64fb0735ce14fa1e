"""Text without markup: a table, an edge list, or one document a line."""

import re
from dataclasses import replace

from mbne_core.errors import InvalidDataError
from mbne_core.io.formats.delimited import read_delimited
from mbne_core.io.formats.markdown import read_drawn_table
from mbne_core.io.formats.triangles import read_triangle
from mbne_core.io.inference.column_names import is_id_name, is_label_name, is_text_name
from mbne_core.io.inference.dialect import Dialect, find_dialect
from mbne_core.io.inference.documents import Documents
from mbne_core.io.inference.header import find_layout
from mbne_core.io.inference.prose import are_documents, count_words
from mbne_core.io.limits import Limits
from mbne_core.io.records import ONE_COLUMN, WHITESPACE
from mbne_core.io.sheets import Sheet
from mbne_core.io.unpacking import Content, count_lines
from mbne_core.options import DatasetOptions

_MIN_DOCUMENTS = 3
_MIN_PROSE_WORDS = 3
_MIN_REGULARITY = 0.9
_JUDGED_LINES = 100

_LINE_BREAK = re.compile(r"\r{0,2}\n|\r")
_KONECT_TWO_MODE = re.compile(rb"% *bip\b")
_NETWORKX_EDGE = re.compile(rb"\S+ \S+ \{('\w+': .*)?\}\r?\n")
_NETWORKX_ATTRIBUTES = re.compile(rb" \{(?:[^{}\n]*?'weight': (?:np\.\w+\()?([^,)}]+))?[^{}\n]*+\}")


def read_plain(text: Content, options: DatasetOptions, limits: Limits) -> Sheet | Documents:
    if _NETWORKX_EDGE.match(text[:1000]) and options.kind in (None, "graph"):
        text = _NETWORKX_ATTRIBUTES.sub(lambda found: b" " + (found[1] or b"1"), text)
        options = options.model_copy(update={"kind": "graph", "delimiter": WHITESPACE})
        edges = read_delimited(text, find_dialect(text, options, limits), options, limits)
        return replace(edges, names=["source", "target", "weight"] + [""] * (edges.width - 3))

    _check_line_lengths(text, limits)
    if options.kind != "text" and (sheet := _read_shaped(text, options, limits)):
        return sheet
    dialect = find_dialect(text, options, limits)
    if _KONECT_TWO_MODE.match(text) and options.kind in (None, "graph"):
        options = options.model_copy(update={"kind": "graph", "header": False})
        edges = read_delimited(text, dialect, options, limits)
        return replace(edges, names=["row", "column", "weight", "time"][: edges.width])
    if options.kind not in (None, "text") or options.format or options.delimiter:
        return read_delimited(text, dialect, options, limits)

    if dialect.delimiter == ONE_COLUMN and (options.kind or _holds_documents(dialect)):
        rows = [record.cells for record in dialect.sample]
        is_one_document = len(rows) == 1 and not (options.header or is_text_name(rows[0][0]))
        if any(map(any, rows)) and not is_one_document and find_layout(rows, options).names:
            return replace(read_delimited(text, dialect, options, limits), roles={0: "text"})
    elif options.header or (
        _is_table_of_texts(dialect) if options.kind else not _is_prose(dialect)
    ):
        return read_delimited(text, dialect, options, limits)
    documents = read_lines(text, options, limits)
    if options.kind:
        return documents
    if len(documents.texts) < _MIN_DOCUMENTS:
        raise InvalidDataError(
            "The upload is a line or two of words, and not a table. "
            "To cluster documents, send one a line and set kind=text."
        )
    warning = "Each line was read as a document. If this is a table, set delimiter"
    is_paired = all(len(line.split()) in (0, 2) for line in documents.texts[:_JUDGED_LINES])
    warning += "; if each line is an edge, set kind=graph." if is_paired else "."
    return replace(documents, warnings=[warning])


def _read_shaped(text: Content, options: DatasetOptions, limits: Limits) -> Sheet | None:
    """Tables that no delimiter alone would give rows of one length."""
    may_be_drawn = options.delimiter in (None, "|")
    drawn = read_drawn_table(text, options, limits) if may_be_drawn else None
    return drawn or read_triangle(text, options, limits)


def _holds_documents(dialect: Dialect) -> bool:
    lines = [row[0] for row in dialect.rows]
    return bool(lines) and (is_text_name(lines[0]) or are_documents(lines[1:] or lines))


def read_lines(text: Content, options: DatasetOptions, limits: Limits) -> Documents:
    limits.check_rows(count_lines(text), "lines")
    lines = _LINE_BREAK.split(str(text, "utf-8").rstrip())
    return Documents(lines[1:] if options.header else lines)


def _check_line_lengths(text: Content, limits: Limits) -> None:
    """Splitting one endless line into cells would take many times its size."""
    start = 0
    while (end := start + limits.line_bytes + 1) <= len(text):
        last_break = text.rfind(b"\n", start, end)
        last_break = last_break if last_break >= 0 else text.rfind(b"\r", start, end)
        if last_break < 0:
            limits.check_line(end - start)
        start = last_break + 1


def _is_table_of_texts(dialect: Dialect) -> bool:
    rows = dialect.rows
    if len(rows) < 2 or (dialect.delimiter == WHITESPACE and dialect.width > 1):
        return False
    names = next(row for row in rows if len(row) == dialect.width) if dialect.width else []
    is_short = all(len(name.split()) <= 3 for name in names)
    if dialect.width == 1:
        return dialect.regularity == 1 and is_text_name(rows[0][0])
    if any(n and (is_text_name(n) or is_id_name(n) or is_label_name(n)) for n in names):
        return is_short and dialect.regularity > 0.5
    # Sentences may all hold one comma, but a space follows it.
    is_tight = dialect.delimiter == "\t" or all(
        count_words(name) <= 2 and " " not in name for name in names
    )
    has_sentences = any(count_words(cell) > 1 for row in rows for cell in row)
    return is_tight and has_sentences and dialect.regularity == 1


def _is_prose(dialect: Dialect) -> bool:
    rows = dialect.rows
    lines = [" ".join(row) for row in rows]
    characters = "".join(lines)[:100_000].replace(" ", "")
    if sum(map(str.isalpha, characters)) <= 0.75 * len(characters):
        return False
    if dialect.width == 1:
        return dialect.regularity < 1
    if dialect.delimiter != "," or _is_table_of_texts(dialect):
        return False
    n_words, n_cells = sum(map(count_words, lines)), sum(map(len, rows))
    is_uneven = dialect.regularity < _MIN_REGULARITY and n_words >= 1.5 * n_cells
    return is_uneven or n_words >= _MIN_PROSE_WORDS * n_cells
