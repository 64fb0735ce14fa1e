"""What a workbook would take in memory, found before the spreadsheet library is let at it.

The library lays a sheet out as a full rectangle and copies a shared string into each cell that
uses it, so a few kilobytes can ask for terabytes. Failing to get them would end the process.
"""

import io
import re
import zipfile

from mbne_core.io.formats.markup import walk_xml
from mbne_core.io.limits import Limits
from mbne_core.io.unpacking import Content, open_zip

_BYTES_PER_CELL = 32
_REFERENCE = re.compile(r"([A-Za-z]*)([0-9]*)")
_USUAL_CELL = re.compile(rb'<c r="([A-Z]{1,3})([0-9]{1,7})"(?: (?:s|t|cm|vm)="\w*")* ?/?>')
_ANY_CELL = re.compile(rb"[<:]c[\s>/]")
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
            is_sheet = "sharedstrings" not in part.filename.lower()
            if not (is_sheet and _is_plainly_small(xml, max(string_lengths, default=0), limits)):
                _measure(xml, string_lengths, limits)
            copy.writestr(part.filename, _STRING_COUNT.sub(b"", xml, 1))
    return repacked.getvalue()


def _is_plainly_small(xml: bytes, longest_string: int, limits: Limits) -> bool:
    """A quick upper bound for a sheet that is written the usual way."""
    cells = _USUAL_CELL.findall(xml)
    if not cells or b"<!" in xml or len(cells) != len(_ANY_CELL.findall(xml)):
        return False
    n_rows = max(int(digits) for _, digits in cells)
    n_columns = max(_place(letters.decode())[1] for letters in {letters for letters, _ in cells})
    n_bytes = _BYTES_PER_CELL * n_rows * n_columns + longest_string * len(cells)
    return n_bytes <= limits.unpacked_bytes


def _measure(xml: bytes, string_lengths: list[int], limits: Limits) -> None:
    extent = _Extent(string_lengths)
    walk_xml(xml, limits, extent.start, extent.end)
    n_bytes = _BYTES_PER_CELL * extent.n_rows * extent.n_columns + extent.n_characters
    limits.check_unpacked(n_bytes, f"A sheet of {extent.n_rows:,} × {extent.n_columns:,} cells")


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
