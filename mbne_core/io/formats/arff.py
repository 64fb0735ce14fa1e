"""Weka's ARFF, dense or sparse.

SciPy's reader takes no string attributes, no sparse rows and no letters outside ASCII.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from scipy import sparse

from mbne_core.data.phrases import counted, quoted
from mbne_core.data.summary import Role
from mbne_core.errors import InvalidDataError
from mbne_core.io.inference.column_names import is_label_name
from mbne_core.io.inference.matrices import is_ordinary
from mbne_core.io.limits import Limits
from mbne_core.io.parsed import RawMatrix, RawTable
from mbne_core.io.unpacking import Content
from mbne_core.options import DatasetOptions

_QUOTED = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
# A quote opens only where a value starts: O'Brien needs none.
_BEFORE_COMMENT = re.compile(rf"(?:(?<![^\s,{{])(?:{_QUOTED})|[^%])*+")
_ATTRIBUTE = re.compile(rf"@attribute\s+({_QUOTED}|[^\s{{]+)\s*(\S.*)", re.IGNORECASE)
_BETWEEN_COMMAS = re.compile(rf"(?:^|[,\t]) *+((?:{_QUOTED})(?= *+(?:[,\t]|$))|[^,\t]*+) *+")
_WORD = re.compile(rf"{_QUOTED}|[^\s,]++")
_INSTANCE_WEIGHT = re.compile(r"(?<=[\s,}])\{ ?([\d.]{1,20}) ?\}$")
_NEEDS_CARE = re.compile(r"""['"\t]""")
_ESCAPE = re.compile(r"\\(u[0-9a-cA-CeEfF][0-9a-fA-F]{3}|.)")
_ESCAPED = {"n": "\n", "r": "\r", "t": "\t"}
_WEIGHT_COLUMN = "instance_weight"

Value = str | None
Lines = Iterator[tuple[int, str]]


@dataclass(frozen=True)
class _Attribute:
    name: str
    role: Role | None
    """None for numbers."""
    default: Value
    """The value that a sparse row leaves out."""
    is_flag: bool = False
    """Whether it is nominal, with the values 0 and 1."""


def read_arff(text: Content, _: DatasetOptions, limits: Limits) -> RawTable | RawMatrix:
    limits.check_parsed(len(text), "The ARFF file")
    lines = _lines(text)
    attributes = _header(lines)
    instances = [(number, *_without_weight(line)) for number, line in lines]
    if not attributes or not instances:
        raise InvalidDataError("The ARFF file needs @attribute lines, then @data and some rows.")
    limits.check_shape(len(instances), len(attributes), is_sparse=True)
    width, warnings = len(attributes), []
    if is_weighted := any(weight for _, _, weight in instances):
        attributes.append(_Attribute(_WEIGHT_COLUMN, "ignored", "1"))
        warnings.append(f"The rows have weights. To use them, set weight_column={_WEIGHT_COLUMN}.")

    if all(line.startswith("{") for _, line, _ in instances):
        pairs = [
            _pairs(line, number, width) | ({width: weight} if weight else {})
            for number, line, weight in instances
        ]
        if not is_ordinary(len(pairs), width, sum(map(len, pairs))):
            numbers = [number for number, _, _ in instances]
            if found := _sparse_matrix(attributes, pairs, numbers, warnings, limits):
                return found
    limits.check_cells(len(instances), len(attributes))
    rows = [
        _row(line, number, attributes[:width]) + [weight or "1"] * is_weighted
        for number, line, weight in instances
    ]
    return _table(attributes, [list(cells) for cells in zip(*rows, strict=True)], warnings)


def _table(
    attributes: list[_Attribute], columns: list[list[Value]], warnings: list[str]
) -> RawTable:
    return RawTable(
        columns=[pa.array(cells, pa.string()) for cells in columns],
        names=[attribute.name for attribute in attributes],
        roles={i: a.role for i, a in enumerate(attributes) if a.role},
        shown_mark=".",
        null_text="?",
        warnings=warnings,
    )


def _sparse_matrix(
    attributes: list[_Attribute],
    rows: list[dict[int, Value]],
    numbers: list[int],
    warnings: list[str],
    limits: Limits,
) -> RawMatrix | None:
    """The numbers and flags as a matrix, and the other attributes beside it."""
    is_counted = [(not a.role or a.is_flag) and not is_label_name(a.name) for a in attributes]
    if not any(is_counted):
        return None
    positions = (np.cumsum(is_counted) - 1).tolist()
    values, indices, starts = [], [], [0]
    for number, row in zip(numbers, rows, strict=True):
        for index, value in row.items():
            if is_counted[index]:
                indices.append(positions[index])
                values.append(_number(value, number))
        starts.append(len(values))
    others = {i: attributes[i] for i, is_in in enumerate(is_counted) if not is_in}
    limits.check_cells(len(rows), len(others))
    columns = [[row.get(i, other.default) for row in rows] for i, other in others.items()]
    return RawMatrix(
        sparse.csr_array((values, indices, starts), (len(rows), positions[-1] + 1), np.float64),
        names=[a.name for a, is_in in zip(attributes, is_counted, strict=True) if is_in],
        beside=_table(list(others.values()), columns, []),
        warnings=warnings,
    )


def _number(value: Value, line: int) -> float:
    try:
        return np.nan if value is None else float(value)
    except ValueError:
        raise InvalidDataError(
            f"Line {line} has {quoted(value)} for a numeric attribute. Write a number, or ?."
        ) from None


def _lines(text: Content) -> Lines:
    for number, written in enumerate(bytes(text).splitlines(), 1):
        line = written.decode()
        if "%" in line and (match := _BEFORE_COMMENT.match(line)):
            line = match[0]
        if line := line.strip():
            yield number, line


def _header(lines: Lines) -> list[_Attribute]:
    statements: list[tuple[int, list[str]]] = []
    is_open = False
    for number, line in lines:
        if line.lower().startswith("@data"):
            break
        # A list of values may run over several lines.
        if is_open and not line.startswith("@"):
            statements[-1][1].append(line)
        elif not line.lower().startswith("@relation"):
            statements.append((number, [line]))
        is_open = bool(statements) and (is_open or "{" in line) and not line.endswith("}")
    return [_attribute(" ".join(parts), number) for number, parts in statements]


def _attribute(line: str, number: int) -> _Attribute:
    match = _ATTRIBUTE.match(line)
    if match is None or match[2].lower().startswith("relational"):
        raise InvalidDataError(
            f"Line {number} of the ARFF header, {quoted(line)}, does not declare a numeric, "
            "nominal, string or date attribute. Fix that line."
        )
    name, declared = _value(match[1]) or "", match[2]
    if declared.startswith("{"):
        listing = declared[1:].rpartition("}")[0].strip()
        words = _split(listing) if "," in listing else _WORD.findall(listing)
        values = list(map(_value, words))
        return _Attribute(name, "category", next(iter(values), None), values == ["0", "1"])
    if declared.lower().startswith(("string", "date")):
        return _Attribute(name, "ignored" if declared[0] in "dD" else "category", None)
    return _Attribute(name, None, "0")


def _without_weight(line: str) -> tuple[str, Value]:
    match = _INSTANCE_WEIGHT.search(line) if line.endswith("}") else None
    return (line[: match.start()].rstrip(", \t"), match[1]) if match else (line, None)


def _pairs(line: str, number: int, width: int) -> dict[int, Value]:
    words = _WORD.findall(line[1:-1])
    indices = [int(word) if word.isdecimal() and len(word) < 10 else width for word in words[::2]]
    if not line.endswith("}") or len(words) % 2 or max(indices, default=0) >= width:
        raise InvalidDataError(
            f"The sparse row in line {number} is not closed, or is not made of pairs of a value "
            f"and an index from 0 to {width - 1}. Fix that line."
        )
    return dict(zip(indices, map(_value, words[1::2]), strict=True))


def _row(line: str, number: int, attributes: list[_Attribute]) -> list[Value]:
    width = len(attributes)
    if line.startswith("{"):
        pairs = _pairs(line, number, width)
        return [pairs.get(index, attribute.default) for index, attribute in enumerate(attributes)]
    cells = _split(line)
    if len(cells) < width or any(cells[width:]):
        # Weka also takes spaces between values, and any number of separators.
        if len(words := _WORD.findall(line)) != width:
            raise InvalidDataError(
                f"The row in line {number} has {counted(len(cells), 'value')}, but the header "
                f"declares {counted(width, 'attribute')}. Write ? for a missing value."
            )
        cells = words
    return list(map(_value, cells[:width]))


def _split(line: str) -> list[str]:
    if not _NEEDS_CARE.search(line):
        return line.split(",")
    return [""] * line.startswith(",") + _BETWEEN_COMMAS.findall(line.removeprefix(","))


def _value(word: str) -> Value:
    """Only a bare `?` is missing."""
    word = word.strip()
    if len(word) < 2 or word[0] not in "'\"" or word[-1] != word[0]:
        return None if word in ("?", "") else word
    return _ESCAPE.sub(_unescape, word[1:-1])


def _unescape(escape: re.Match[str]) -> str:
    code = escape[1]
    return chr(int(code[1:], 16)) if len(code) > 1 else _ESCAPED.get(code, code)
