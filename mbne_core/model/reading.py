"""New rows, read for a model.

A live system sends one row at a time, and the general reader would spend most of the request on
finding out what the model knows already. So one row in a plain form is taken as it stands. Any
doubt leaves it to the general reader, which would have made the same of it.
"""

import csv
import math
import re
from pathlib import Path
from typing import Any

import numpy as np
import orjson

from mbne_core.data import Column, Data, NumberColumn, Table, WordColumn
from mbne_core.data.spellings import MISSING_NUMBERS
from mbne_core.encode import reading_options
from mbne_core.encode.blocks import closed_encoders
from mbne_core.encode.tables import TableEncoder
from mbne_core.io import read
from mbne_core.model.applying import number_columns
from mbne_core.model.model import Model
from mbne_core.options import DatasetOptions

_PLAIN_NUMBER = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d{1,20})?([eE][-+]?\d\d?)?", re.ASCII)
_DIGIT = re.compile(r"\d")
_DECIMAL_COMMA = re.compile(r"\d,\d")
_MAYBE_THOUSANDS = re.compile(r"\d\.\d{3}(?!\d)")
_LONGEST_ROW = 2**16
_DELIMITERS = ",\t;"


def read_rows(model: Model, source: bytes | Path, options: DatasetOptions) -> Data:
    encoder = model.predictor.encoder
    has_options = bool(options.model_fields_set - {"name"})
    plain = None
    if isinstance(source, bytes) and isinstance(encoder, TableEncoder) and not has_options:
        plain = read_plain_row(source, encoder, model.id_column)
    return plain or read(source, with_hints(model, options))


def with_hints(model: Model, options: DatasetOptions) -> DatasetOptions:
    hints = reading_options(model.predictor.encoder).model_dump(exclude_none=True)
    return DatasetOptions(**hints | options.model_dump(exclude_unset=True))


def read_plain_row(content: bytes, encoder: TableEncoder, id_column: str | None) -> Table | None:
    """One record or list of JSON, or one line of CSV with or without a header. Otherwise None."""
    if encoder.kind != "table" or len(content) > _LONGEST_ROW:
        return None
    try:
        row = _of_json(content) if content.lstrip()[:1] in (b"{", b"[") else _of_lines(content)
    except (ValueError, csv.Error):
        return None
    if isinstance(row, dict) and encoder.has_header:
        return _of_named_cells(row, encoder, id_column)
    if isinstance(row, list) and not encoder.parts and len(row) == len(encoder.fill):
        numbers = list(map(_number, row))
        if None not in numbers and np.isfinite(matrix := np.array([numbers])).all():
            return Table(matrix, np.zeros(len(row), np.int32))
    return None


def _of_json(content: bytes) -> dict[str, Any] | list[Any] | None:
    match orjson.loads(content):
        case [dict() | list() as row] | {"data": [dict() | list() as row]} as value if (
            len(value) == 1
        ):
            cells = row
        case dict() as record if record.keys().isdisjoint(("data", "edges", "texts")):
            cells = record
        case _:
            return None
    values = cells.values() if isinstance(cells, dict) else cells
    return None if any(isinstance(value, dict | list) for value in values) else cells


def _of_lines(content: bytes) -> dict[str, Any] | list[Any] | None:
    lines = content.decode("utf-8-sig").rstrip("\r\n").replace("\r\n", "\n").split("\n")
    delimiters = [delimiter for delimiter in _DELIMITERS if delimiter in lines[0]]
    if len(lines) > 2 or len(delimiters) != 1 or any(line[:1] in "#%" for line in lines):
        return None
    if delimiters == [";"] and _MAYBE_THOUSANDS.search(lines[-1]):
        return None
    match list(csv.reader(lines, delimiter=delimiters[0], strict=True)):
        case [cells] if len(lines) == 1:
            return cells
        case [names, cells] if len(set(names)) == len(names) == len(cells):
            return dict(zip(names, cells, strict=True))
    return None


def _of_named_cells(
    row: dict[str, Any], encoder: TableEncoder, id_column: str | None
) -> Table | None:
    numeric = number_columns(encoder)
    worded = {name for part in encoder.parts for name in part.sources}.difference(numeric)
    others = row.keys() - worded.union(numeric, [id_column])
    if encoder.grouping or not row.keys() >= worded.union(numeric):
        return None
    # A column that the model does not use may still name the row, or show the decimal mark.
    if id_column not in row and not others <= set(encoder.layout or []):
        return None
    if any(isinstance(cell, str) and _DECIMAL_COMMA.search(cell) for cell in row.values()):
        return None

    numbers = [_number(row[name]) for name in numeric]
    if None in numbers or all(cell in (None, "") for cell in row.values()):
        return None
    columns: list[Column] = [NumberColumn(name, "feature", at) for at, name in enumerate(numeric)]
    closed = closed_encoders(encoder.parts)
    if id_column is not None and id_column in row and id_column not in numeric:
        worded.add(id_column)
    for name in worded:
        word = _word(row[name])
        if word is None or (
            name in closed and _may_be_number(word) and not closed[name].knows(word)
        ):
            return None
        codes = np.array([0 if word else -1], np.int32)
        columns.append(WordColumn(name, "category", [word] if word else [], codes))
    matrix = np.array([numbers], float)
    return Table(matrix, np.isnan(matrix[0]).astype(np.int32), columns, has_header=True)


def _number(cell: Any) -> float | None:
    """NaN for an empty cell, and None for any but a plain number."""
    if cell is None or cell == "":
        return math.nan
    if isinstance(cell, str):
        return float(cell) if _PLAIN_NUMBER.fullmatch(cell) else None
    return None if isinstance(cell, bool) or abs(cell) >= 1e15 else float(cell)


def _word(cell: Any) -> str | None:
    """None for a cell that the general reader might spell otherwise."""
    if cell is None or isinstance(cell, bool):
        return "" if cell is None else str(cell).lower()
    if not isinstance(cell, str):
        return str(cell) if isinstance(cell, int) and abs(cell) < 1e15 else None
    is_doubtful = cell and (cell.lower() in MISSING_NUMBERS or not cell.isprintable())
    return None if is_doubtful or cell != cell.strip() else cell


def _may_be_number(word: str) -> bool:
    return bool(_DIGIT.search(word))
