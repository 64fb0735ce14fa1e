"""Rows as CSV that a spreadsheet can open without running any of it."""

import codecs
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mbne_core.io.cell_block import CellBlock
from mbne_core.io.cell_text import as_strings
from mbne_core.io.parsed import Cells, Mark

_FORMULA_START = r"\s*[=+\-@＝＋－＠]"  # noqa: RUF001
_FORMULA = rf"^([\t\r]|{_FORMULA_START})"
"""A spreadsheet runs a cell that starts like this, quoted or not."""
_HARMLESS = (
    r"(?i)^ *([+-]+|[+-] ?[$€£¥]?([\d.,' ]*\d[.]?(e[+-]?\d+)?|inf|infinity|nan) ?[%$€£¥]?) *$"
)
"""A signed number is no formula, and a dash for a missing value has nothing to run."""
_MAY_BE_FORMULA = [bytes([byte]) for byte in b"=+-@\t\r\xef"]
_OTHER_DELIMITERS = ",;\t"
"""LibreOffice splits at all of these unless it is told otherwise."""


@dataclass(frozen=True)
class CsvDialect:
    delimiter: str = ","
    decimal: Mark = "."
    marked_encoding: str | None = None
    """The encoding that a byte-order mark announces. Without one, the text is UTF-8."""


def write_csv(file: IO[bytes], blocks: Iterable[CellBlock], dialect: CsvDialect) -> None:
    """With quotes only where they are needed. Arrow's own writer quotes all text."""
    encoding = dialect.marked_encoding or "utf-8"
    if dialect.marked_encoding:
        file.write("\ufeff".encode(encoding))
    for block in blocks:
        cells = block.by_row(partial(_fields, dialect=dialect))
        rows = pa.ListArray.from_arrays(np.arange(0, len(cells) + 1, block.width), cells)
        lines = pc.binary_join_element_wise(pc.binary_join(rows, dialect.delimiter), "", "\n")
        text = _bytes_of(lines)
        file.write(text if encoding == "utf-8" else codecs.decode(text).encode(encoding))


def without_formulas(texts: Cells) -> Cells:
    """With a `'` before each cell that a spreadsheet would run."""
    runs = pc.match_substring_regex(texts, _FORMULA)
    if not pc.any(runs).as_py():
        return texts
    runs = pc.and_not(runs, pc.match_substring_regex(texts, _HARMLESS))
    return pc.if_else(runs, pc.binary_join_element_wise("'", texts, ""), texts)


def _fields(cells: Cells, dialect: CsvDialect) -> Cells:
    texts = as_strings(cells).fill_null("")
    is_fraction = pa.types.is_floating(cells.type) or pa.types.is_decimal(cells.type)
    if is_fraction and dialect.decimal != ".":
        texts = pc.replace_substring(texts, ".", dialect.decimal)
    # A search through all the bytes spares most columns a search of each cell.
    content = bytes(_bytes_of(texts))
    if not pa.types.is_primitive(cells.type) and any(sign in content for sign in _MAY_BE_FORMULA):
        texts = without_formulas(texts)
    special = f'"\r\n{dialect.delimiter}'
    is_spaced = dialect.delimiter == " "
    if is_spaced or any(sign.encode() in content for sign in special + _OTHER_DELIMITERS):
        pattern = f"[{re.escape(special)}]|[{_OTHER_DELIMITERS}]{_FORMULA_START}"
        # Between spaces, an empty cell would vanish and a tab would split its cell.
        needs_quotes = pc.match_substring_regex(texts, f"{pattern}|^$|\t" if is_spaced else pattern)
        quoted = pc.binary_join_element_wise('"', pc.replace_substring(texts, '"', '""'), '"', "")
        texts = pc.if_else(needs_quotes, quoted, texts)
    return texts


def _bytes_of(texts: Cells) -> memoryview:
    _, offsets, content = texts.buffers()
    start, stop = np.frombuffer(offsets, np.int32)[[texts.offset, texts.offset + len(texts)]]
    return memoryview(content or b"")[start:stop]
