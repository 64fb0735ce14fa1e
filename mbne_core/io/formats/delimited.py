"""Text tables: CSV, TSV and columns between spaces.

Arrow reads a regular file on all cores. Whatever it cannot vouch for is read again record by
record, which copes with comments, notes and odd quoting, and can name the line at fault.
"""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from mbne_core.data.phrases import counted
from mbne_core.errors import InvalidDataError
from mbne_core.io.formats.arrow_csv import read_regular
from mbne_core.io.formats.delimited_rows import Body
from mbne_core.io.inference.dialect import Dialect
from mbne_core.io.inference.header import Layout, find_layout, is_header
from mbne_core.io.inference.names import is_edge_header
from mbne_core.io.limits import Limits
from mbne_core.io.parsed import Cells, Mark, RawTable
from mbne_core.io.records import ONE_COLUMN, WHITESPACE, Record, read_records
from mbne_core.io.unpacking import Content, count_lines
from mbne_core.options import DatasetOptions

_BATCH_CELLS = 1_000_000
_LIKELY_MARKS: dict[str, Mark] = {",": ".", ";": ",", ONE_COLUMN: ","}
_HASH_BEFORE_NAME = re.compile(r"^#+\s*+(?!of\b)(?=\w)")


def read_delimited(
    text: Content, dialect: Dialect, options: DatasetOptions, limits: Limits
) -> RawTable:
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
    # A cell takes a byte at least, so a short text is within the limits uncounted.
    if len(text) > min(limits.rows * width, limits.unpacked_bytes // 8):
        limits.check_cells(count_lines(text) - rows[0].line + 1, width)

    table = read_regular(body, options.decimal) or _read_irregular(body, limits)
    return replace(
        table,
        names=layout.names,
        likely_mark=_LIKELY_MARKS.get(dialect.delimiter),
        warnings=layout.warnings + table.warnings,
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


def _read_irregular(body: Body, limits: Limits) -> RawTable:
    chunks: list[list[Cells]] = [[] for _ in range(body.width)]
    batch: list[list[str]] = []
    lines: list[int] = []
    notes: list[Record] = []
    n_empty = n_pending_empty = n_comments = 0
    follows_blank = False

    def flush() -> None:
        limits.check_cells(len(lines), body.width)
        for column, cells in zip(chunks, zip(*batch, strict=True), strict=False):
            column.append(pa.array(cells, pa.string()))
        batch.clear()

    def add(record: Record) -> None:
        batch.append(body.fit(record))
        lines.append(record.line)
        if len(batch) * body.width > _BATCH_CELLS:
            flush()

    first = body.sample[0]
    for record in read_records(body.text, body.delimiter, first.start, first.line):
        if not any(record.cells):
            follows_blank = True
            n_pending_empty += len(record.cells) > 1
        elif record.is_comment(len(first.cells)):
            n_comments += len(record.cells) == len(first.cells)
        elif follows_blank and lines and body.could_be_note(record):
            notes.append(record)
        else:
            for row in (*notes, record):
                add(row)
            notes.clear()
            n_empty, n_pending_empty, follows_blank = n_empty + n_pending_empty, 0, False
    flush()

    skipped = {"empty row": n_empty, "comment line": n_comments, "footnote": len(notes)}
    warnings = [f"Skipped {counted(n, noun)}." for noun, n in skipped.items() if n]
    columns = [pa.chunked_array(column, pa.string()) for column in chunks]
    return RawTable(columns, None, lines=np.array(lines), warnings=warnings)
