"""What a workbook would take in memory, found before the spreadsheet library is let at it.

The library lays a sheet out as a full rectangle and copies a shared string into each cell that
uses it, so a few kilobytes can ask for terabytes. Failing to get them would end the process.
"""

import io
import re
import zipfile

from mbne_core.readers.content import Content, open_zip
from mbne_core.readers.limits import Limits
from mbne_core.readers.markup import walk_xml

_BYTES_PER_CELL = 32
_REFERENCE = re.compile(r"([A-Za-z]*)([0-9]*)")
_STRING_COUNT = re.compile(rb"""uniqueCount\s*=\s*["'][^"']*["']""")


def checked_workbook(content: Content, limits: Limits) -> bytes:
    """The workbook packed again from the parts that were checked, so that none is a surprise."""
    archive = open_zip(content, limits)
    parts = [m for m in archive.infolist() if m.filename.lower().endswith((".xml", ".rels"))]
    limits.check_parsed(sum(part.file_size for part in parts), "Unpacked, the workbook")
    parts.sort(key=lambda part: "sharedstrings" not in part.filename.lower())

    string_lengths: list[int] = []
    repacked = io.BytesIO()
    with zipfile.ZipFile(repacked, "w") as copy:
        for part in {part.filename: part for part in parts}.values():
            with archive.open(part) as file:
                xml = file.read(part.file_size)
            extent = _Extent(string_lengths)
            walk_xml(xml, limits, extent.start, extent.end)
            limits.check_shape(extent.n_rows, extent.n_columns)
            n_bytes = _BYTES_PER_CELL * extent.n_rows * extent.n_columns + extent.n_characters
            limits.check_unpacked(n_bytes, f"A sheet of {extent.n_rows:,} × {extent.n_columns:,}")
            copy.writestr(part.filename, _STRING_COUNT.sub(b"", xml, 1))
    return repacked.getvalue()


class _Extent:
    """How far the filled cells of a sheet reach, and how much shared text they hold."""

    def __init__(self, string_lengths: list[int]) -> None:
        self.n_rows = self.n_columns = self.n_characters = 0
        self._string_lengths = string_lengths
        self._row = self._column = self._length = 0
        self._is_shared = False

    def start(self, tag: str, attributes: dict[str, str], _: int) -> None:
        if tag == "row":
            self._row, self._column = _place(attributes.get("r", ""))[0] or self._row + 1, 0
        elif tag == "c":
            row, column = _place(attributes.get("r", ""))
            self._row, self._column = row or self._row, column or self._column + 1
            self._is_shared = attributes.get("t") == "s"

    def end(self, tag: str, text: str) -> None:
        if tag in ("v", "is"):
            self.n_rows = max(self.n_rows, self._row)
            self.n_columns = max(self.n_columns, self._column)
            if self._is_shared:
                index = int(text) if text.strip().isdecimal() else 0
                self.n_characters += sum(self._string_lengths[index : index + 1])
        elif tag == "t":
            self._length += len(text)
        elif tag == "si":
            self._string_lengths.append(self._length)
            self._length = 0


def _place(reference: str) -> tuple[int, int]:
    """The row and column of `B7`, from 1; 0 for a part that is left out."""
    letters, digits = next(iter(_REFERENCE.findall(reference[:40])))
    column = 0
    for letter in letters.upper():
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(digits or 0), column
