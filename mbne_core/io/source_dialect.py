"""The dialect in which an upload's table was written, so that its export can be written alike."""

from mbne_core.io.cell_block import CellBlock
from mbne_core.io.cell_text import as_strings
from mbne_core.io.csv_writer import CsvDialect
from mbne_core.io.inference.columns import to_words
from mbne_core.io.inference.numbers import spell_as_written
from mbne_core.io.parsed import Mark
from mbne_core.io.reading import Parsed
from mbne_core.io.records import ONE_COLUMN
from mbne_core.io.sheets import Sheet
from mbne_core.io.user_rows import first_rows


def dialect_of(upload: Parsed) -> CsvDialect:
    """An upload that is no delimited text has nothing to keep but its byte-order mark."""
    sheet = upload.found
    if not isinstance(sheet, Sheet) or sheet.delimiter is None:
        return CsvDialect(marked_encoding=upload.marked_encoding)
    decimal = upload.options.decimal or _decimal_mark(sheet)
    delimiter = sheet.delimiter
    if delimiter == ONE_COLUMN:
        delimiter = ";" if decimal == "," else ","
    return CsvDialect(delimiter, decimal, upload.marked_encoding)


def _decimal_mark(sheet: Sheet) -> Mark:
    """That of the first rows' numbers; for whole ones, the one that goes with the delimiter."""
    cells = CellBlock.of_columns(first_rows(sheet).columns).by_row(as_strings)
    found = spell_as_written(to_words(cells).distinct)
    if found.shown_mark:
        return found.shown_mark
    if doubtful := found.ambiguous():
        return "," if "," in doubtful and sheet.likely_mark == "," else "."
    return "," if sheet.delimiter == ";" else "."
