"""Text without markup: a table, an edge list, or one document a line."""

import re
from dataclasses import replace

from mbne_core.errors import InvalidDataError
from mbne_core.io.formats.delimited import read_delimited
from mbne_core.io.inference.dialect import Dialect, find_dialect
from mbne_core.io.inference.documents import Documents
from mbne_core.io.inference.names import is_id_name, is_label_name, is_text_name
from mbne_core.io.limits import Limits
from mbne_core.io.records import WHITESPACE
from mbne_core.io.sheets import Sheet
from mbne_core.io.unpacking import Content, count_lines
from mbne_core.options import DatasetOptions

_MIN_DOCUMENTS = 3
_MIN_PROSE_WORDS = 3
_MIN_REGULARITY = 0.9

_LINE_BREAK = re.compile(r"\r{0,2}\n|\r")
_NETWORKX_EDGE = re.compile(rb"\S+ \S+ \{('\w+': .*)?\}\r?\n")
_NETWORKX_ATTRIBUTES = re.compile(rb" \{(?:[^{}\n]*?'weight': (?:np\.\w+\()?([^,)}]+))?[^{}\n]*+\}")


def read_plain(text: Content, options: DatasetOptions, limits: Limits) -> Sheet | Documents:
    if _NETWORKX_EDGE.match(text[:1000]) and options.kind in (None, "graph"):
        text = _NETWORKX_ATTRIBUTES.sub(lambda found: b" " + (found[1] or b"1"), text)
        options = options.model_copy(update={"kind": "graph", "delimiter": WHITESPACE})
        edges = read_delimited(text, find_dialect(text, options, limits), options, limits)
        return replace(edges, names=["source", "target", "weight"] + [""] * (edges.width - 3))

    _check_line_lengths(text, limits)
    dialect = find_dialect(text, options, limits)
    is_said_table = bool(options.format or options.delimiter or options.header)
    if options.kind == "text" and not is_said_table and not _is_table_of_texts(dialect):
        return read_lines(text, options, limits)
    if options.kind is None and not is_said_table and _is_prose(dialect):
        documents = read_lines(text, options, limits)
        if len(documents.texts) < _MIN_DOCUMENTS:
            raise InvalidDataError(
                "The upload is a line or two of words, and not a table. "
                "To cluster documents, send one a line and set kind=text."
            )
        warning = "Each line was read as a document. If this is a table, set delimiter."
        return replace(documents, warnings=[warning])
    return read_delimited(text, dialect, options, limits)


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
    is_tight = dialect.delimiter == "\t" or all(len(name.split()) <= 1 for name in names)
    has_sentences = any(" " in cell for row in rows for cell in row)
    return is_tight and has_sentences and dialect.regularity == 1


def _is_prose(dialect: Dialect) -> bool:
    rows = dialect.rows
    lines = [" ".join(row) for row in rows]
    characters = "".join(lines)[:100_000].replace(" ", "")
    if sum(map(str.isalpha, characters)) <= 0.75 * len(characters):
        return False
    n_words = sum(len(line.split()) for line in lines)
    if dialect.delimiter == WHITESPACE:
        is_table = len(rows) > 1 and dialect.regularity >= _MIN_REGULARITY
        return not is_table and n_words >= _MIN_PROSE_WORDS * len(rows)
    if dialect.width == 1:
        return dialect.regularity < 1
    has_long_cells = n_words >= _MIN_PROSE_WORDS * sum(map(len, rows))
    return has_long_cells and not _is_table_of_texts(dialect) and dialect.delimiter == ","
