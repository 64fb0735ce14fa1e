"""The four kinds of data, as read from an upload and before any job option is applied."""

from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from mbne_core.data.summary import ColumnSummary, Role, Summary, unnamed_column
from mbne_core.numerics.arrays import Array, Ints, Matrix, Sparse

MAX_LISTED_COLUMNS = 2048
"""A summary names the columns of a bare matrix only up to this width."""


@dataclass(frozen=True)
class NumberColumn:
    name: str
    role: Role
    position: int
    """Which column of `Table.numbers` holds the values."""
    problem: str | None = None
    """Why the column cannot be clustered, for the job that tries."""
    vector: str | None = None
    """If it is an element of a vector that the file holds in one cell: that column's name."""
    label: str | None = None
    """What the file calls it for readers, such as the question behind `Q7`."""
    value_labels: dict[str, str] | None = None
    """What its values stand for, by their spelling: `{"1": "Never"}`."""


@dataclass(frozen=True)
class WordColumn:
    name: str
    role: Role
    words: list[str]
    """The distinct cells."""
    codes: Ints
    """(n_rows,) indices into `words`, and -1 for a missing cell."""
    problem: str | None = None
    """Why the column cannot be clustered, for the job that tries."""
    label: str | None = None
    value_labels: dict[str, str] | None = None
    """Both as in `NumberColumn`."""

    def cells(self) -> list[str]:
        """One string for each row; a missing cell is empty."""
        words = [*self.words, ""]
        return [words[code] for code in self.codes.tolist()]


Column: TypeAlias = NumberColumn | WordColumn


@dataclass(frozen=True)
class Table:
    numbers: Matrix
    """(n_rows, n_numeric), dense or sparse, in any real dtype; NaN marks a missing cell."""
    n_missing: Ints
    """(n_numeric,) missing cells in each column of `numbers`."""
    columns: list[Column] = field(default_factory=list)
    """In the file's order. Without any NumberColumn, `numbers` is a bare matrix of features."""
    has_header: bool = False
    """Whether the names come from the file and not from the columns' positions."""
    first_index: int | None = None
    """For `index:value` rows, which leave their width open: the index of the first column."""
    n_trimmed: int = 0
    """Columns without a name or a value that were dropped from the right."""
    warnings: list[str] = field(default_factory=list)
    holds_distances: bool = False
    """Whether `numbers` is the full, symmetric matrix of the distances between the rows."""

    @property
    def n_rows(self) -> int:
        return int(self.numbers.shape[0])

    @property
    def n_bare(self) -> int:
        """How many columns of `numbers` have no entry in `columns`: all or none."""
        described = any(isinstance(column, NumberColumn) for column in self.columns)
        return 0 if described else int(self.numbers.shape[1])

    def all_columns(self) -> list[Column]:
        """`columns`, after one entry for each column of a bare matrix."""
        bare = [NumberColumn(unnamed_column(i), "feature", i) for i in range(self.n_bare)]
        return [*bare, *self.columns]


@dataclass(frozen=True)
class Graph:
    nodes: list[str]
    """In the file's order if it lists the nodes, else sorted by name."""
    adjacency: Sparse
    """(n_nodes, n_nodes), symmetric, with positive weights and no self-loops."""
    attributes: list[WordColumn] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Texts:
    table: Table
    """The documents, in the column whose role is `text`, and whatever came beside them."""


@dataclass(frozen=True)
class Image:
    pixels: Array
    """(n_down, n_across, 3) sRGB bytes: the picture, upright and shrunk to the clustered grid."""
    width: int
    height: int
    """The upright picture's own size."""
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class PixelGrid:
    """Row `i` is the cell `divmod(i, n_across)` of a grid over a `width` × `height` picture."""

    n_down: int
    n_across: int
    width: int
    height: int


Data: TypeAlias = Table | Graph | Texts | Image

N_PIXEL_FEATURES = 5


def summarize(data: Data) -> Summary:
    match data:
        case Table():
            return _summarize_table(data)
        case Texts():
            return _summarize_texts(data.table)
        case Graph():
            n_nodes, n_stored = len(data.nodes), int(data.adjacency.nnz)
            columns = [_summarize_words(column) for column in data.attributes]
            return Summary(
                "graph", n_nodes, n_nodes, n_stored // 2, n_stored, columns, data.warnings
            )
        case Image():
            n_pixels = data.pixels.shape[0] * data.pixels.shape[1]
            return Summary("image", n_pixels, N_PIXEL_FEATURES, None, None, [], data.warnings)


def _summarize_table(table: Table) -> Summary:
    n_unlisted = table.n_bare if table.n_bare > MAX_LISTED_COLUMNS else 0
    columns = _summarize_columns(table, table.columns if n_unlisted else table.all_columns())
    roles = [column.role for column in columns]
    return Summary(
        kind="table",
        n_rows=table.n_rows,
        n_features=n_unlisted + sum(role in ("feature", "category", "text") for role in roles),
        n_edges=None,
        n_nonzero=None if isinstance(table.numbers, np.ndarray) else int(table.numbers.nnz),
        columns=columns,
        warnings=table.warnings,
        n_unlisted=n_unlisted,
    )


def _summarize_texts(table: Table) -> Summary:
    documents = next(c for c in table.columns if c.role == "text" and isinstance(c, WordColumn))
    lengths = np.array([*map(len, documents.words), 0])
    return Summary(
        kind="text",
        n_rows=table.n_rows,
        n_features=1,
        n_edges=None,
        # A word and the space after it take at least three characters.
        n_nonzero=int(lengths[documents.codes].sum()) // 3 + table.n_rows,
        columns=_summarize_columns(table, table.columns),
        warnings=table.warnings,
    )


def _summarize_columns(table: Table, columns: list[Column]) -> list[ColumnSummary]:
    n_missing = table.n_missing
    return [
        _summarize_words(column)
        if isinstance(column, WordColumn)
        else ColumnSummary(
            column.name, column.role, int(n_missing[column.position]), column.problem, column.vector
        )
        for column in columns
    ]


def _summarize_words(column: WordColumn) -> ColumnSummary:
    n_missing = int(np.count_nonzero(column.codes < 0))
    return ColumnSummary(column.name, column.role, n_missing, column.problem)
