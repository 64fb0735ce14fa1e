"""What a format's reader finds, before it is known to be a table, a graph or texts."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

import pyarrow as pa

from mbne_core.data.summary import Role
from mbne_core.numerics.arrays import Ints, Matrix

Cells: TypeAlias = Any
"""One column: a `pyarrow.Array` or `ChunkedArray` of any type."""

Mark: TypeAlias = Literal[".", ","]


@dataclass(frozen=True)
class RawTable:
    columns: list[Cells]
    names: list[str] | None
    """None without a header."""
    likely_mark: Mark | None = "."
    """The decimal mark to assume when no cell shows it."""
    shown_mark: Mark | None = None
    """The decimal mark of the format, or of the columns that are numbers already."""
    lines: Ints | None = None
    """The line of the file on which each row starts."""
    warnings: list[str] = field(default_factory=list)
    roles: dict[int, Role] = field(default_factory=dict)
    """What the file declares a column to be, whatever its cells look like.

    `category` says only that the cells are words, even `1` and `NA`.
    """
    vectors: dict[str, range] = field(default_factory=dict)
    """For each column of vectors that was taken apart, the columns of its elements."""
    null_text: str | None = None
    """How the file spells the cells that are null here."""
    declared_strings: frozenset[int] = frozenset()
    """In a format that tells numbers from strings, the columns that hold only strings."""
    labels: dict[str, str] = field(default_factory=dict)
    value_labels: dict[str, dict[str, str]] = field(default_factory=dict)
    """Both by the column's name, and as in `NumberColumn`."""

    @property
    def n_rows(self) -> int:
        return len(self.columns[0]) if self.columns else 0


@dataclass(frozen=True)
class RawMatrix:
    matrix: Matrix
    first_node: int = 0
    """The number of the first row, should the matrix be a graph."""
    is_declared_graph: bool = False
    names: list[str] | None = None
    """Those of its columns."""
    beside: RawTable | None = None
    """What else is known of its rows, such as their names or classes."""
    first_index: int | None = None
    """As in `Table`."""
    keeps_sparse: bool = False
    """Whether it stays sparse, however full."""
    warnings: list[str] = field(default_factory=list)
    labels: dict[str, str] = field(default_factory=dict)
    """As in `RawTable`."""


def known_classes(name: str, cells: Cells) -> RawTable:
    return RawTable([cells], [name], roles={0: "label"})


def table_of_values(columns: Iterable[Sequence[Any]], names: list[str] | None) -> RawTable:
    cells, strings = [], set()
    for position, values in enumerate(columns):
        cells.append(cells_of(values))
        if are_strings(values):
            strings.add(position)
    return RawTable(cells, names, declared_strings=frozenset(strings))


def are_strings(values: Iterable[Any]) -> bool:
    return all(isinstance(value, str | None) for value in values)


def cells_of(values: Sequence[Any]) -> Cells:
    """Python values as a column of one type: text, if they have no other in common."""
    try:
        # Arrow would take True for 1.0 among floats, and so hide a stray cell.
        types = set(map(type, values))
        if bool not in types or float not in types:
            return pa.array(values, from_pandas=True)
    except (pa.ArrowException, OverflowError, ValueError, TypeError):
        pass
    return pa.array([None if v is None else as_text(v) for v in values], pa.string())


def as_text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    # JSON can spell half of a surrogate pair, which UTF-8 cannot.
    return str(value).encode(errors="replace").decode()
