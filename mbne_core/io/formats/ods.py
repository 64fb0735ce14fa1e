"""OpenDocument spreadsheets.

A few bytes can repeat a cell a billion times, so rows are measured before they are laid out.
calamine lays them out at once, and does not tell which cells are merged.
"""

import re
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any

from mbne_core.data.phrases import quoted
from mbne_core.errors import InvalidDataError, UnreadableFormatError
from mbne_core.io.formats.markup import walk_xml
from mbne_core.io.formats.workbook import Grid, Tab, read_tabs
from mbne_core.io.limits import Limits
from mbne_core.io.sheets import Sheet
from mbne_core.io.unpacking import Content, open_zip
from mbne_core.options import DatasetOptions

_CELLS = ("table-cell", "covered-table-cell")
_DURATION = re.compile(r"PT(\d+)H(\d+)M([\d.]+)S")


def read_ods(content: Content, options: DatasetOptions, limits: Limits) -> Sheet:
    archive = open_zip(content, limits)
    limits.check_parsed(archive.getinfo("content.xml").file_size, "Unpacked, the workbook")
    xml = archive.read("content.xml")
    if not xml.lstrip(b"\xef\xbb\xbf \r\n").startswith(b"<"):
        raise UnreadableFormatError("The workbook is encrypted. Save it without a password.")
    document = _Document(limits)
    walk_xml(xml, limits, document.start, document.end, document.text)
    tabs = [Tab(t.name, t.is_visible, t.count_cells, t.load) for t in document.tables]
    return read_tabs(tabs, options)


@dataclass
class _Table:
    name: str
    is_visible: bool
    limits: Limits
    blocks: list[tuple[range, range, Any]] = field(default_factory=list)
    """The rows and columns over which each value is repeated."""
    merged: list[tuple[range, range]] = field(default_factory=list)

    def shape(self) -> tuple[int, int]:
        height = max((down.stop for down, _, _ in self.blocks), default=0)
        return height, max((across.stop for _, across, _ in self.blocks), default=0)

    def count_cells(self) -> int:
        return sum(len(down) * len(across) for down, across, _ in self.blocks)

    def load(self) -> Grid:
        height, width = self.shape()
        self.limits.check_shape(height - 1, width)
        texts = sum(len(d) * len(a) * len(v) for d, a, v in self.blocks if isinstance(v, str))
        self.limits.check_unpacked(
            32 * height * width + texts, f"A sheet of {height:,} × {width:,} cells"
        )
        rows: list[list[Any]] = [[""] * width for _ in range(height)]
        for down, across, value in self.blocks:
            for row in down:
                rows[row][across.start : across.stop] = [value] * len(across)
        return Grid(rows, self.merged)


class _Document:
    def __init__(self, limits: Limits) -> None:
        self.tables: list[_Table] = []
        self._limits = limits
        self._hidden_styles: set[str] = set()
        self._style = ""
        self._down = self._across = range(0)
        self._cell: dict[str, str] = {}
        self._paragraphs: list[list[str]] = []
        self._open: list[str] = []
        self._cell_depth = 0

    def start(self, tag: str, qualified: dict[str, str], _: int) -> None:
        attributes = {name.rpartition(":")[2]: value for name, value in qualified.items()}
        self._open.append(tag)
        if self._cell_depth:
            if tag == "p" and len(self._open) == self._cell_depth + 1:
                self._paragraphs.append([])
            elif tag in ("s", "tab", "line-break"):
                self.text("\n" if tag == "line-break" else " ")
        elif tag == "style":
            self._style = attributes.get("name", "")
        elif tag == "table-properties" and attributes.get("display") == "false":
            self._hidden_styles.add(self._style)
        elif tag == "table":
            is_visible = attributes.get("style-name") not in self._hidden_styles
            self.tables.append(_Table(attributes.get("name", ""), is_visible, self._limits))
            self._down = range(0)
        elif tag == "table-row":
            self._down = _following(self._down.stop, attributes, "number-rows-repeated")
            self._across = range(0)
        elif tag in _CELLS and self.tables:
            self._across = _following(self._across.stop, attributes, "number-columns-repeated")
            self._cell, self._paragraphs, self._cell_depth = attributes, [], len(self._open)

    def text(self, text: str) -> None:
        """A comment on a cell has paragraphs too, but deeper down."""
        if self._cell_depth and self._open[self._cell_depth : self._cell_depth + 1] == ["p"]:
            self._paragraphs[-1].append(text)

    def end(self, tag: str, _: str) -> None:
        if len(self._open) == self._cell_depth:
            self._cell_depth = 0
            value = _value(self._cell, "\n".join(map("".join, self._paragraphs)))
            if value != "" and tag == "table-cell":
                self._add(value)
        self._open.pop()

    def _add(self, value: Any) -> None:
        self.tables[-1].blocks.append((self._down, self._across, value))
        down = _following(self._down.start, self._cell, "number-rows-spanned")
        across = _following(self._across.start, self._cell, "number-columns-spanned")
        if len(down) * len(across) > 1:
            self.tables[-1].merged.append((down, across))


def _following(start: int, attributes: dict[str, str], name: str) -> range:
    count = attributes.get(name, "1")
    if not count.isdecimal() or len(count) > 12:
        raise InvalidDataError(f"The sheet has {name}={quoted(count)}. Save the workbook again.")
    return range(start, start + int(count))


def _value(cell: dict[str, str], shown: str) -> Any:
    try:
        if cell.get("value-type") == "error":
            return ""
        if "value" in cell and cell.get("value-type") != "string":
            return float(cell["value"])
        if moment := cell.get("date-value"):
            return (datetime if "T" in moment else date).fromisoformat(moment)
    except ValueError:
        return shown
    if "boolean-value" in cell:
        return cell["boolean-value"].lower() == "true"
    if time := _DURATION.fullmatch(cell.get("time-value", "")):
        return ":".join(time.groups())
    return cell.get("string-value") or shown
