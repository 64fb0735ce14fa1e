"""Cells that hold several values: records, and vectors as lists or spelled out in text."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mbne_core.data.phrases import counted, quoted
from mbne_core.data.spellings import MISSING_NUMBERS
from mbne_core.data.summary import Role, unnamed_column
from mbne_core.errors import InvalidDataError
from mbne_core.io.inference.columns import is_numeric, to_numbers
from mbne_core.io.limits import Limits
from mbne_core.io.parsed import Cells, RawTable
from mbne_core.numerics.arrays import Array

_N_PROBED = 20
_MIN_EMBEDDING = 16
_SPELLED_ROWS = 4096

# JSON's and pgvector's [1,2], NumPy's [1. 2.] and array([1., 2.]), PostgreSQL's {1,2}, (1, 2).
_OPENING = r"^\s*(?:array\(|tensor\()?[\[{(]+[\s,]*"
_CLOSING = r"[\s,]*[\]})]+(?:,\s*dtype=[\w.]+\))?\s*$"
_SCALAR = r"np\.(?:float|int)\d+\(([^)]*)\)"
_ELEMENT = r"(?:np\.\w++\()?(?:[-+]?(?:\d++\.?\d*+|\.\d++)(?:e[-+]?\d++)?|nan|\.\.\.)\)?"
_VECTOR = re.compile(rf"{_OPENING}{_ELEMENT}(?:[\s,]++{_ELEMENT}){{1,8}}(?:[\s,\]}})]|$)", re.I)
_ONE_NUMBER = re.compile(r"\s*\(\d{1,3}([, ]\d{3})+(\.\d+)?\)|\s*\(\d+,\d+\)")
_RANGE = re.compile(r"\s*(\(.*\]|\[.*\))\s*")
_MISSING = sorted(MISSING_NUMBERS | {"[]", "{}"})


def flatten(table: RawTable, limits: Limits) -> RawTable:
    """Give each field of a record, and each element of a vector, a column of its own."""
    names: list[str] = []
    columns: list[Cells] = []
    roles: dict[int, Role] = {}
    vectors = dict(table.vectors)
    for position, whole in enumerate(table.columns):
        given = table.names[position] if table.names else unnamed_column(position)
        if position in table.roles:
            roles[len(columns)] = table.roles[position]
        for name, cells in _fields(given, whole):
            values = None if position in table.roles else _vectors(name, cells, limits)
            if values is None:
                names.append(name)
                columns.append(cells)
                continue
            elements = range(len(columns), len(columns) + len(values))
            limits.check_cells(table.n_rows, elements.stop)
            vectors[name] = elements
            names += [f"{name}_{index + 1}" for index in range(len(values))]
            columns += map(pa.array, values)
    limits.check_cells(table.n_rows, len(columns))
    return replace(
        table, columns=columns, names=table.names and names, roles=roles, vectors=vectors
    )


def _fields(name: str, cells: Cells) -> Iterator[tuple[str, Cells]]:
    if pa.types.is_struct(cells.type):
        for field, part in zip(cells.type, cells.flatten(), strict=True):
            yield from _fields(f"{name}.{field.name}", part)
    else:
        yield name, cells


def _vectors(name: str, cells: Cells, limits: Limits) -> Array | None:
    """(length, n_rows) if the cells are vectors of numbers; NaN where there is none."""
    if _is_spelled(cells):
        cells = _parse(name, cells, limits)
    if cells is None or not _is_list(cells):
        return None
    lengths = pc.fill_null(pc.list_value_length(cells), 0).to_numpy()
    present = np.flatnonzero(lengths)
    elements = pc.list_flatten(cells)
    # A matrix in a cell is a vector too.
    while _is_list(elements) and not elements.null_count and _is_even(elements):
        elements = pc.list_flatten(elements)
    if not len(present) or not len(elements) or not is_numeric(elements):
        return None
    usual = int(np.median(lengths[present]))
    if len(odd := present[lengths[present] != usual]):
        if usual < _MIN_EMBEDDING or len(odd) > len(present) / 5:
            return None
        raise InvalidDataError(
            f"The vectors in column {quoted(name)} have {usual:,} numbers, but the one in row "
            f"{odd[0] + 1} has {counted(int(lengths[odd[0]]), 'number')}. Make them all one length."
        )
    limits.check_cells(len(cells), len(elements) // len(present))
    values = to_numbers(elements).reshape(len(present), -1).T
    if len(present) == len(cells):
        return np.ascontiguousarray(values)
    padded = np.full((len(values), len(cells)), np.nan, np.result_type(values, np.float32))
    padded[:, present] = values
    return padded


def _is_list(cells: Cells) -> bool:
    kinds = (pa.types.is_list, pa.types.is_large_list, pa.types.is_fixed_size_list)
    return any(is_kind(cells.type) for is_kind in kinds)


def _is_even(lists: Cells) -> bool:
    return bool(pc.count_distinct(pc.list_value_length(lists)).as_py() == 1)


def _is_spelled(cells: Cells) -> bool:
    kind = cells.type.value_type if pa.types.is_dictionary(cells.type) else cells.type
    if not pa.types.is_string(kind) and not pa.types.is_large_string(kind):
        return False
    n_found = 0
    for cell in cells[: 10 * _N_PROBED]:
        text = (cell.as_py() or "").strip()
        if text.lower() in MISSING_NUMBERS or text in ("[]", "{}"):
            continue
        # (1,234) is a loss, and (0, 10] is a class of values.
        is_range = _RANGE.fullmatch(text)
        if not _VECTOR.match(text[:400]) or _ONE_NUMBER.fullmatch(text) or is_range:
            return False
        if (n_found := n_found + 1) == _N_PROBED:
            break
    return n_found > 0


def _parse(name: str, cells: Cells, limits: Limits) -> Cells | None:
    """Lists of floats, a few rows at a time; None if some cell is no vector after all."""
    chunks, n_values = [], 0
    for start in range(0, len(cells), _SPELLED_ROWS):
        texts = pc.cast(cells[start : start + _SPELLED_ROWS], pa.large_string())
        texts = texts.combine_chunks() if isinstance(texts, pa.ChunkedArray) else texts
        texts = pc.ascii_trim_whitespace(texts)
        texts = pc.if_else(pc.is_in(pc.ascii_lower(texts), pa.array(_MISSING)), None, texts)
        if (row := pc.index(pc.match_substring(texts, "..."), True).as_py()) >= 0:
            raise InvalidDataError(
                f'The vector in row {start + row + 1} of column {quoted(name)} has "..." for most '
                "of its numbers, as NumPy prints a long array. Save the vectors with tolist()."
            )
        if pc.any(pc.match_substring(texts, "np.")).as_py():
            texts = pc.replace_substring_regex(texts, _SCALAR, r"\1")
        for pattern in (_OPENING, _CLOSING):
            texts = pc.replace_substring_regex(texts, pattern, "", max_replacements=1)
        lists = pc.ascii_split_whitespace(pc.replace_substring(texts, ",", " "))
        n_values += len(lists.values)
        limits.check_unpacked(8 * n_values, f"Column {quoted(name)}")
        try:
            chunks.append(pc.cast(lists, pa.list_(pa.float64())))
        except pa.ArrowInvalid:
            return None
    return pa.chunked_array(chunks)
