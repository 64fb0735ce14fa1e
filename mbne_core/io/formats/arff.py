"""Weka's ARFF, dense or sparse.

SciPy's reader takes no string attributes, no sparse rows and no letters outside ASCII.
"""

import re
from dataclasses import dataclass

import pyarrow as pa

from mbne_core.data.phrases import counted, quoted
from mbne_core.errors import InvalidDataError
from mbne_core.io.limits import Limits
from mbne_core.io.parsed import RawTable
from mbne_core.io.unpacking import Content
from mbne_core.options import DatasetOptions

_QUOTED = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
_ATTRIBUTE = re.compile(rf"@attribute\s+({_QUOTED}|[^\s{{]+)\s*(\S.*)", re.IGNORECASE)
_VALUE = re.compile(rf"\s*+({_QUOTED}|[^,\t%]*+) *+(?:[,\t]|(%.*|$))")
_PAIR = re.compile(rf"(\d{{1,9}})\s++({_QUOTED}|[^,}}]++)")
_INSTANCE_WEIGHT = re.compile(r",\s*\{[\d.]+\}$")
_NEEDS_CARE = re.compile(r"""['"%\t]""")
_ESCAPE = re.compile(r"\\(.)")
_ESCAPED = {"n": "\n", "r": "\r", "t": "\t"}


@dataclass(frozen=True)
class _Attribute:
    name: str
    is_nominal: bool
    default: str
    """The value that a sparse row leaves out."""


def read_arff(text: Content, _: DatasetOptions, limits: Limits) -> RawTable:
    limits.check_parsed(len(text), "The ARFF file")
    stripped = enumerate((line.decode().strip() for line in bytes(text).splitlines()), 1)
    lines = ((number, line) for number, line in stripped if line and not line.startswith("%"))
    attributes = []
    for number, line in lines:
        if line.lower().startswith("@data"):
            break
        if not line.lower().startswith("@relation"):
            attributes.append(_attribute(line, number))
    instances = list(lines)
    if not attributes or not instances:
        raise InvalidDataError("The ARFF file needs @attribute lines, then @data and some rows.")
    limits.check_cells(len(instances), len(attributes))

    rows = [_row(line, number, attributes) for number, line in instances]
    return RawTable(
        columns=[pa.array(cells, pa.string()) for cells in zip(*rows, strict=True)],
        names=[attribute.name for attribute in attributes],
        roles={i: "category" for i, a in enumerate(attributes) if a.is_nominal},
        shown_mark=".",
    )


def _attribute(line: str, number: int) -> _Attribute:
    match = _ATTRIBUTE.match(line)
    if match is None or match[2].lower().startswith("relational"):
        raise InvalidDataError(
            f"Line {number} of the ARFF header, {quoted(line)}, does not declare a numeric, "
            "nominal, string or date attribute. Fix that line."
        )
    name, declared = _unquote(match[1]), match[2]
    if declared.startswith("{"):
        return _Attribute(name, True, _values(declared[1:].rpartition("}")[0])[0])
    return _Attribute(name, False, "" if declared.lower().startswith(("string", "date")) else "0")


def _row(line: str, number: int, attributes: list[_Attribute]) -> list[str]:
    line = _INSTANCE_WEIGHT.sub("", line) if line.endswith("}") else line
    if line.startswith("{"):
        cells = [attribute.default for attribute in attributes]
        pairs = [(int(index), value) for index, value in _PAIR.findall(line)]
        if "}" not in line or any(index >= len(cells) for index, _ in pairs):
            raise InvalidDataError(
                f"The sparse row in line {number} is not closed, or names an attribute past "
                f"{len(cells) - 1}. Fix that line."
            )
        for index, value in pairs:
            cells[index] = _unquote(value.strip())
        return cells
    cells = _values(line)
    if len(cells) == 1 < len(attributes):
        cells = line.split()
    if len(cells) < len(attributes) or any(cells[len(attributes) :]):
        raise InvalidDataError(
            f"The row in line {number} has {counted(len(cells), 'value')}, but the header declares "
            f"{counted(len(attributes), 'attribute')}. Write ? for a missing value."
        )
    return cells[: len(attributes)]


def _values(line: str) -> list[str]:
    if not _NEEDS_CARE.search(line):
        return line.split(",")
    values, start = [], 0
    while match := _VALUE.match(line, start):
        values.append(_unquote(match[1].strip()))
        if match[2] is not None:
            break
        start = match.end()
    return values


def _unquote(value: str) -> str:
    if len(value) < 2 or value[0] not in "'\"" or value[-1] != value[0]:
        return value
    return _ESCAPE.sub(lambda escape: _ESCAPED.get(escape[1], escape[1]), value[1:-1])
