"""Columns as CSV that a spreadsheet can open without running any of it."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mbne_core.io.cell_text import as_strings
from mbne_core.io.parsed import Cells

FORMULA = r"^([\t\r]|\s*[=+\-@＝＋－＠])"  # noqa: RUF001
"""A spreadsheet runs a cell that starts like this, quoted or not."""
_HARMLESS = (
    r"(?i)^ *([+-]+|[+-] ?[$€£¥]?([\d.,' ]*\d[.]?(e[+-]?\d+)?|inf|infinity|nan) ?[%$€£¥]?) *$"
)
"""A signed number is no formula, and a dash for a missing value has nothing to run."""
_MAY_BE_FORMULA = re.compile(rb"[=+\-@\t\r\xef]")
_NEEDS_QUOTES = r'[",\r\n]'


def csv_lines(columns: Sequence[Cells]) -> memoryview:
    """UTF-8, with quotes only where they are needed. Arrow's own writer quotes all text."""
    *fields, last = (_field(cells) for cells in columns)
    last = pc.binary_join_element_wise(last, "", "\n")
    return _bytes_of(pc.binary_join_element_wise(*fields, last, ","))


def _field(cells: Cells) -> Cells:
    texts = as_strings(cells).fill_null("")
    if pa.types.is_primitive(cells.type):
        return texts
    # One search through all the bytes spares most columns a search of each cell.
    content = _bytes_of(texts)
    if _MAY_BE_FORMULA.search(content):
        runs = pc.match_substring_regex(texts, FORMULA)
        runs = pc.and_not(runs, pc.match_substring_regex(texts, _HARMLESS))
        texts = pc.if_else(runs, pc.binary_join_element_wise("'", texts, ""), texts)
    if re.search(_NEEDS_QUOTES.encode(), content):
        quoted = pc.binary_join_element_wise('"', pc.replace_substring(texts, '"', '""'), '"', "")
        texts = pc.if_else(pc.match_substring_regex(texts, _NEEDS_QUOTES), quoted, texts)
    return texts


def _bytes_of(texts: Cells) -> memoryview:
    _, offsets, content = texts.buffers()
    start, stop = np.frombuffer(offsets, np.int32)[[texts.offset, texts.offset + len(texts)]]
    return memoryview(content or b"")[start:stop]
