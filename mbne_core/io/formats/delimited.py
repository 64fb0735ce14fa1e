"""Text tables: CSV, TSV and columns between spaces.

Arrow reads a regular file on all cores. Whatever it cannot vouch for is read again record by
record, which copes with comments, notes and odd quoting, and can name the line at fault.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from mbne_core.errors import InvalidDataError
from mbne_core.io.formats.arrow_csv import read_numbers, read_regular
from mbne_core.io.formats.delimited_rows import Body
from mbne_core.io.inference.column_names import is_edge_header
from mbne_core.io.inference.dialect import Dialect
from mbne_core.io.inference.header import Layout, find_layout, is_header
from mbne_core.io.limits import Limits
from mbne_core.io.parsed import Mark
from mbne_core.io.records import ONE_COLUMN, WHITESPACE, Record, read_records
from mbne_core.io.sheets import Fate, Run, Sheet
from mbne_core.io.unpacking import Content, count_lines
from mbne_core.options import DatasetOptions

_BLOCK_BYTES = 2**22
_MIN_BLOCK_ROWS = 256
"""Or a wide table's blocks would be so short that the cost of each column outweighs its cells."""
_MAX_BLOCK_BYTES = 2**26
_CAREFUL_BYTES = 2**16
_MIN_CAREFUL_ROWS = 32
_LIKELY_MARKS: dict[str, Mark] = {",": ".", ";": ",", ONE_COLUMN: ","}
_HASH_BEFORE_NAME = re.compile(r"^#+\s*+(?!of\b)(?=\w)")


def read_delimited(
    text: Content, dialect: Dialect, options: DatasetOptions, limits: Limits
) -> Sheet:
    limits.check_shape(0, max((len(record.cells) for record in dialect.sample), default=0))
    records = [record for record in dialect.sample if not record.is_comment(dialect.width)]
    if not any(any(record.cells) for record in records):
        raise InvalidDataError("The upload holds no rows, only comments or blank lines.")
    layout = _find_layout(dialect, records, options)
    rows = [record for record in records[layout.first :] if any(record.cells)]
    if not rows:
        raise InvalidDataError(
            "The upload has a header but no rows. Add some; if that line is data, set "
            "header=false. With curl, use --data-binary: --data drops the line breaks."
        )

    is_graph = options.kind == "graph" or is_edge_header(layout.names or [])
    width = dialect.width if layout.names is None else len(layout.names)
    if is_graph and layout.names is None:
        # Some edges may have a weight and others none.
        width = max(width, min(3, max(len(record.cells) for record in rows)))
    body = Body(text, dialect.delimiter, rows, layout.names, width, is_graph)
    # Even a blank line takes a byte, so a short text is within the limits uncounted.
    if len(text) > min(limits.rows, limits.unpacked_bytes // (8 * width)):
        limits.check_cells(count_lines(text) - rows[0].line + 1, width)

    between = records[layout.first - len(layout.between) : layout.first]
    start = records[layout.first] if layout.names else rows[0]

    def verbatim(record: Record) -> Record:
        return next(read_records(text, body.delimiter, record.start, record.line, verbatim=True))

    def opening() -> list[Run]:
        return [body.run(list(map(verbatim, between)), layout.between)] if between else []

    def written() -> Iterator[Run]:
        return chain(opening(), _read_blocks(replace(body, is_verbatim=True), start))

    def parsed() -> Iterable[Run]:
        runs = _read_at_once(body, start, options.decimal)
        return chain(opening(), runs or _read_blocks(body, start))

    mark = _LIKELY_MARKS.get(dialect.delimiter)
    header = layout.header or layout.names
    if layout.header:
        # R leaves out the first name, which the layout has put back.
        names = verbatim(records[layout.first - len(between) - 1]).untrimmed
        header = layout.header[: -len(names)] + names
    return Sheet(
        width,
        layout.names,
        header,
        written,
        parsed,
        mark,
        layout.warnings,
        delimiter=body.delimiter,
        ends_in_blank_rows=body.end < len(text),
    )


def _find_layout(dialect: Dialect, records: list[Record], options: DatasetOptions) -> Layout:
    rows = [record.cells for record in records]
    layout = find_layout(rows, options, is_spaced=dialect.delimiter == WHITESPACE)
    if layout.names is not None:
        return replace(layout, names=_without_hash(layout.names))

    # NumPy and SNAP write the header as the last comment.
    first_line = records[layout.first].line
    above = [r for r in dialect.sample if r.line == first_line - 1 and r.remark is not None]
    if above and options.header is None:
        names = _without_hash(above[0].cells)
        names = names[1:] if len(names) > dialect.width and len(names[0]) == 1 else names
        body = [row for row in rows[layout.first :] if any(row)]
        is_shaped = len(names) == dialect.width > 1 and not any(":" in name for name in names)
        if is_shaped and above[0].cells[0] != "%" and is_header(names, body, options):
            return replace(layout, names=names)
    return layout


def _without_hash(names: list[str]) -> list[str]:
    return [_HASH_BEFORE_NAME.sub("", names[0]), *names[1:]]


def _read_blocks(body: Body, first: Record) -> Iterator[Run]:
    """Every row as text. An irregular block slows down only itself."""
    start, line = first.start, first.line
    # Short runs keep few Python objects alive, and so the garbage collector idle.
    n_careful = max(_MIN_CAREFUL_ROWS * body.row_bytes, _CAREFUL_BYTES)
    n_block = max(_BLOCK_BYTES, min(_MIN_BLOCK_ROWS * body.row_bytes, _MAX_BLOCK_BYTES))
    while start < body.tail:
        stop = min(body.next_line(start + n_block), body.tail)
        if run := read_regular(body, start, stop, line):
            yield run
            start, line = stop, line + len(run.lines)
        while start < stop:
            run, starts, line = body.read_carefully(start, line, min(stop, start + n_careful))
            yield run
            start = starts[-1]
    if start < body.end:
        yield body.read_carefully(start, line, body.end)[0]


def _read_at_once(body: Body, first: Record, decimal: Mark | None) -> list[Run] | None:
    """A regular file on all cores, with its numbers parsed."""
    is_small = body.tail <= body.sample[0].start and not body.is_wide
    if is_small or body.has_edges:
        return None
    try:
        last, starts, _ = body.read_carefully(body.tail, 0, body.end)
    except InvalidDataError:
        return None
    n_kept = 1 + int(np.flatnonzero(last.fates == Fate.DATA).max(initial=-1))
    run = read_numbers(body, first.start, starts[n_kept], first.line, decimal) if n_kept else None
    if run is None:
        return None
    lines = last.lines[n_kept:] - last.lines[n_kept - 1] + run.lines[-1]
    return [run, Run([cells[n_kept:] for cells in last.columns], lines, last.fates[n_kept:])]
