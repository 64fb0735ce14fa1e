"""Delimited text, record by record, with the place of each."""

import csv
import re
from collections.abc import Iterator
from typing import NamedTuple

from mbne_core.errors import InvalidDataError
from mbne_core.io.unpacking import Content

WHITESPACE = " "
"""The delimiter that stands for any run of spaces and tabs."""

ONE_COLUMN = "\x1f"
"""A delimiter that no text holds."""

_COMMENT_MARKS = ("#", "%", "//")
_LINE = re.compile(rb"[^\r\n]*+(?:\r{0,2}\n|\r|\Z)")
_PLAINLY_COMMENT = re.compile(r"\s*(#|%|//)( |#|%|$)")
_MAX_REREADS = 3

# The module's default refuses a cell that holds a long document.
csv.field_size_limit(2**31 - 1)


class Record(NamedTuple):
    cells: list[str]
    line: int
    start: int
    """The offset in the text."""
    remark: str | None
    """The whole line, if it starts as a comment does."""
    untrimmed: list[str]

    def is_comment(self, width: int) -> bool:
        """`#ff0000,3,4` is a row of three cells, and `# red,3,4` is a comment."""
        if self.remark is None:
            return False
        is_row = len(self.cells) == width and any(self.cells[1:])
        return not is_row or bool(_PLAINLY_COMMENT.match(self.remark))


class _Lines:
    """The lines of a text, with a position that can be set back."""

    def __init__(self, text: Content, offset: int, number: int, delimiter: str) -> None:
        self.text, self.offset, self.number = text, offset, number
        self.is_spaced = delimiter == WHITESPACE

    def __iter__(self) -> "_Lines":
        return self

    def __next__(self) -> str:
        match = _LINE.match(self.text, self.offset)
        if match is None or not match[0]:
            raise StopIteration
        self.offset, self.number = match.end(), self.number + 1
        line = match[0].decode().rstrip("\r\n")
        return (line.replace("\t", " ").strip() if self.is_spaced else line) + "\n"


def read_records(
    text: Content, delimiter: str, start: int = 0, line: int = 1, *, verbatim: bool = False
) -> Iterator[Record]:
    """Cells come trimmed. A blank line is a record without cells.

    verbatim: `untrimmed` keeps every space and line break in a line with quotes too, at some cost.
    """
    lines = _Lines(text, start, line, delimiter)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    marks = () if delimiter == ONE_COLUMN else _COMMENT_MARKS
    n_reread = 0
    for first_line in lines:
        remark = first_line.strip() if first_line.lstrip().startswith(marks) else None
        if remark is not None or '"' not in first_line:
            cells = _split_line(first_line, delimiter)
        else:
            end = lines.offset
            lines.offset, lines.number = start, line
            try:
                cells = next(reader)
            except csv.Error:
                # The quotes break the rules, so they cannot be trusted to span lines.
                n_reread += lines.offset - end
                if n_reread > _MAX_REREADS * len(text):
                    raise InvalidDataError(
                        f"A quote in line {line} is never closed. Close it, or remove it."
                    ) from None
                lines.offset, lines.number = end, line + 1
                cells = _split_line(first_line, delimiter)
        if verbatim and '"' in first_line and delimiter != WHITESPACE:
            cells = _as_written(text[start : lines.offset].decode(), delimiter, cells)
        yield Record([cell.strip() for cell in cells], line, start, remark, cells)
        start, line = lines.offset, lines.number


def _as_written(record: str, delimiter: str, cells: list[str]) -> list[str]:
    """The csv module was told to skip spaces before a cell, and was given every break as LF."""
    if not ("\r" in record.rstrip("\r\n") or f"{delimiter} " in delimiter + record):
        return cells
    sign = re.escape(delimiter)
    fields = re.findall(
        rf'{sign}(?: *"((?:[^"]|"")*+)"(?={sign}|\Z)|([^{sign}]*))',
        delimiter + record.rstrip("\r\n"),
    )
    written = [quoted.replace('""', '"') + bare for quoted, bare in fields]
    # Where quotes break the rules, the module's reading stands.
    is_same = [cell.split() for cell in written] == [cell.split() for cell in cells]
    return written if is_same else cells


def _split_line(line: str, delimiter: str) -> list[str]:
    escape = "\\" if '\\"' in line else None
    n_quotes = line.count('"') - line.count('\\"')
    if n_quotes == 0 or n_quotes % 2:
        # Not `split()`, which would cut a number at a no-break space between its thousands.
        cells = line.removesuffix("\n").split(delimiter)
        return [cell for cell in cells if cell] if delimiter == WHITESPACE else cells
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True, escapechar=escape))
