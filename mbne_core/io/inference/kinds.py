"""What a reader found, as the kind of data that it is or that the user says it is."""

from dataclasses import replace
from typing import TypeAlias

import pyarrow as pa
from scipy import sparse

from mbne_core.data import Column, Data, Image, NumberColumn, Table
from mbne_core.errors import InvalidDataError, InvalidOptionsError
from mbne_core.io.inference.column_names import unique_names
from mbne_core.io.inference.columns import to_words
from mbne_core.io.inference.distances import refuse_distances, square_of_cells, square_of_matrix
from mbne_core.io.inference.documents import (
    Documents,
    is_table_of_texts,
    texts_of_documents,
    texts_of_table,
)
from mbne_core.io.inference.edge_lists import edges_of_table, is_edge_list, may_be_edges
from mbne_core.io.inference.edges import Edges, build_graph, edges_of_matrix, is_symmetric
from mbne_core.io.inference.matrices import matrix_table, real_matrix
from mbne_core.io.inference.roles import counts_rows
from mbne_core.io.inference.tabulation import declared_column, tabulate, with_labels
from mbne_core.io.inference.transposing import transpose_matrix, transpose_table
from mbne_core.io.limits import Limits
from mbne_core.io.parsed import RawMatrix, RawTable
from mbne_core.io.sheets import Sheet, gather
from mbne_core.numerics.arrays import Matrix
from mbne_core.options import DatasetOptions, Kind

Found: TypeAlias = Sheet | RawTable | RawMatrix | Edges | Documents | Image


def interpret(found: Found, options: DatasetOptions, limits: Limits) -> Data:
    match found:
        case Sheet():
            return interpret(gather(found, limits), options, limits)
        case RawTable() | RawMatrix() if options.transpose:
            turned = (
                transpose_matrix(found)
                if isinstance(found, RawMatrix)
                else transpose_table(found, options.decimal, limits)
            )
            return interpret(turned, options.model_copy(update={"transpose": False}), limits)
        case _ if options.transpose:
            raise InvalidOptionsError("The upload holds no table to transpose. Drop transpose.")
        case RawTable():
            _expect(options.kind, "table", "graph", "text")
            return _of_cells(found, options, limits)
        case RawMatrix():
            _expect(options.kind, "table", "graph")
            return _of_matrix(found, options, limits)
        case Edges():
            _expect(options.kind, "graph")
            return build_graph(found)
        case Documents():
            _expect(options.kind, "text")
            return texts_of_documents(found)
        case Image():
            _expect(options.kind, "image")
            return found


def _expect(kind: Kind | None, *possible: Kind) -> None:
    if kind is not None and kind not in possible:
        raise InvalidOptionsError(
            f"The upload holds {' or '.join(possible)} data, and cannot be read as kind={kind}."
        )


def holds_edges(raw: RawTable, options: DatasetOptions) -> bool:
    """The first rows are enough to tell."""
    return options.kind == "graph" or (options.kind is None and is_edge_list(raw))


def _of_cells(raw: RawTable, options: DatasetOptions, limits: Limits) -> Data:
    if holds_edges(raw, options):
        return build_graph(edges_of_table(raw, options.decimal, limits))
    if options.kind != "text" and (square := square_of_cells(raw, options.decimal)):
        return square
    table = tabulate(raw, options.decimal, limits)
    if options.kind == "text" or (options.kind is None and is_table_of_texts(table)):
        return texts_of_table(table)
    return table if options.kind else _with_hints(table)


def _of_matrix(raw: RawMatrix, options: DatasetOptions, limits: Limits) -> Data:
    matrix = real_matrix(raw.matrix)
    n_rows, n_columns = matrix.shape
    square = None if sparse.issparse(matrix) else square_of_matrix(matrix)
    if options.kind == "graph" or (options.kind is None and _is_adjacency(matrix, raw)):
        if n_rows == n_columns and (n_rows > 3 or sparse.issparse(matrix) or is_symmetric(matrix)):
            refuse_distances(square)
            nodes = [str(raw.first_node + node) for node in range(n_rows)]
            return build_graph(edges_of_matrix(matrix, nodes))
        if n_columns not in (2, 3) or sparse.issparse(matrix):
            raise InvalidDataError(
                f"kind=graph takes a square adjacency matrix or a list of edges in two or three "
                f"columns, but the matrix is {n_rows:,} × {n_columns:,}."
            )
        return _of_cells(RawTable([pa.array(column) for column in matrix.T], None), options, limits)

    limits.check_shape(n_rows, n_columns, is_sparse=sparse.issparse(matrix))
    if square is not None:
        return _described(square, raw)
    table = _described(matrix_table(matrix, keeps_sparse=raw.keeps_sparse), raw)
    if raw.beside is not None and raw.beside.roles.get(0) == "label":
        return table
    if options.kind is None and sparse.issparse(matrix) and n_rows == n_columns and not raw.names:
        hint = "The square matrix was read as a table. If it is a network, set kind=graph."
        return replace(table, warnings=[*table.warnings, hint])
    return table if options.kind else _with_hints(table)


def _described(table: Table, raw: RawMatrix) -> Table:
    """With the names of the matrix's columns, and the columns that came beside it."""
    beside = raw.beside or RawTable([], [])
    names = unique_names([*(beside.names or []), *(raw.names or [])])
    columns: list[Column] = [
        declared_column(names[i], beside.roles.get(i, "category"), to_words(cells))
        for i, cells in enumerate(beside.columns)
    ]
    columns += [NumberColumn(name, "feature", i) for i, name in enumerate(names[len(columns) :])]
    return replace(
        table,
        columns=with_labels(columns, raw.labels, {}),
        has_header=bool(raw.names),
        first_index=raw.first_index,
        warnings=raw.warnings + table.warnings,
    )


def _is_adjacency(matrix: Matrix, raw: RawMatrix) -> bool:
    if not sparse.issparse(matrix) or matrix.shape[0] != matrix.shape[1] or raw.beside is not None:
        return False
    # Nobody's rows and features are symmetric by chance.
    return raw.is_declared_graph or is_symmetric(matrix)


def _with_hints(table: Table) -> Table:
    """Warn where a table may be something else."""
    if sparse.issparse(table.numbers):
        return table
    hints = []
    if may_be_edges(table):
        hints.append("The columns were read as a table. If each row is an edge, set kind=graph.")
    elif table.n_bare > 1 and counts_rows(table.numbers[:, 0]):
        hints.append("column_1 counts the rows. If it is no feature, set id_column=column_1.")
    return replace(table, warnings=table.warnings + hints)
