"""A model's answers for new rows. They are worked out in blocks, so memory does not grow."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from mbne_core.data import Column, Data, Table, Texts, WordColumn
from mbne_core.describe.partition import OUTLIER
from mbne_core.describe.prediction import N_VOTERS, vote
from mbne_core.encode import encode
from mbne_core.encode.blocks import READ_AS_WORDS
from mbne_core.encode.cells import as_numbers, as_words
from mbne_core.encode.gaps import count_empty_cells
from mbne_core.encode.groups import find_groups
from mbne_core.encode.tables import TableEncoder
from mbne_core.geometry.projection import project
from mbne_core.io.inference.column_names import is_id_name
from mbne_core.io.row_export import OUTLIER_NAME
from mbne_core.model import cautions
from mbne_core.model.drift import warn_of_columns, warn_of_novelty
from mbne_core.model.means import MAX_FEATURES
from mbne_core.model.model import Model
from mbne_core.model.novelty import measure_novelty
from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Floats, Ints, Matrix
from mbne_core.numerics.machine import cpu_count

_BLOCK_VALUES = 2**20
_BLOCK_ROWS = (64, 2**14)
"""At least and at most."""


@dataclass(frozen=True)
class Answers:
    """For each row, in the order of the input; `warnings` are of all rows together."""

    labels: Ints
    """-1 marks an outlier, in a model of a job with `outliers`."""
    names: list[str]
    confidence: Floats
    novelty: Floats
    """In [0, 1]: the share of the training rows that fit their cluster better."""
    row_ids: list[str] | None
    warnings: list[str]


def apply_model(model: Model, data: Data, n_threads: int | None = None) -> Answers:
    encoder, table = model.predictor.encoder, data.table if isinstance(data, Texts) else data
    with threads.using(n_threads or cpu_count()):
        if isinstance(encoder, TableEncoder) and isinstance(table, Table):
            return _apply_to_table(model, encoder, encoder.lay_out(table))
        labels, confidence, novelty = place_rows(model, encode(encoder, data))
    warnings = warn_of_novelty(novelty, len(model.baseline.misfits))
    return Answers(labels, _names(model, labels), confidence, novelty, None, warnings)


def place_rows(model: Model, features: Matrix) -> tuple[Ints, Floats, Floats]:
    """The labels, confidence and novelty of one block of encoded rows, each by itself."""
    predictor = model.predictor
    rows = project(predictor.projection, features)
    around = predictor.around(rows)
    voted = vote(predictor, rows, around)
    novelty = measure_novelty(model.baseline, predictor, features, rows, around, voted.labels)
    return voted.labels.astype(np.int32), voted.confidence, novelty


def _apply_to_table(model: Model, encoder: TableEncoder, table: Table) -> Answers:
    columns = {} if encoder.takes_whole(table) else encoder.match(table)
    empty, n_rows = count_empty_cells(encoder, table), table.n_rows
    groups = None
    if encoder.grouping:
        groups = find_groups(table, *(columns[name] for name in encoder.grouping.sources)).of_row
    # Drift is judged by one row of each group, and without the rows that are empty.
    is_judged = np.full(n_rows, groups is None)
    if groups is not None:
        is_judged[np.unique(groups, return_index=True)[1]] = True
    is_judged[empty.empty_rows] = False

    labels, (confidence, novelty) = np.empty(n_rows, np.int32), np.empty((2, n_rows), np.float32)
    ranges = model.ranges
    counts = np.zeros(ranges.counts.shape if ranges else 0, np.int64)
    for rows, block in _blocks(table, groups, _rows_per_block(model, encoder), encoder, columns):
        features = encoder.encode(block)
        labels[rows], confidence[rows], novelty[rows] = place_rows(model, features)
        if ranges:
            counts += ranges.count(features[is_judged[rows]])
    novelty[empty.empty_rows] = 1

    warnings = cautions.of_reading(table, columns) + cautions.of_empty_rows(empty, n_rows)
    of_columns = [
        *cautions.of_unseen_answers(encoder, table, columns),
        *cautions.of_empty_cells(empty, n_rows, model.empty_shares),
    ]
    if n_judged := int(np.count_nonzero(is_judged)):
        warnings += warn_of_novelty(novelty[is_judged], len(model.baseline.misfits))
        if ranges:
            of_columns += warn_of_columns(encoder, ranges, counts, n_judged)
    warnings += cautions.one_for_each_column(of_columns)
    ids = _find_ids(model, encoder, table, columns)
    row_ids = as_words(table, ids).cells() if ids else None
    return Answers(labels, _names(model, labels), confidence, novelty, row_ids, warnings)


def _rows_per_block(model: Model, encoder: TableEncoder) -> int:
    points, width = model.predictor.points, len(model.predictor.projection.factors)
    if encoder.is_sparse and model.predictor.projection.offsets is None:
        width = MAX_FEATURES
    if not sparse.issparse(points):
        width = max(width, N_VOTERS * points.shape[1])
    return min(max(_BLOCK_VALUES // width, _BLOCK_ROWS[0]), _BLOCK_ROWS[1])


def _blocks(
    table: Table, groups: Ints | None, size: int, encoder: TableEncoder, columns: dict[str, Column]
) -> Iterator[tuple[Ints | slice, Table]]:
    """About `size` rows at a time, and their table. A group stays whole."""
    if table.n_rows <= size:
        yield slice(None), table
        return
    # Before the split, so that an error names the row by its place among all.
    for name in number_columns(encoder) if columns else []:
        if isinstance(columns[name], WordColumn) and not columns[name].problem:
            as_numbers(table, columns[name])
    if groups is None:
        for start in range(0, table.n_rows, size):
            yield slice(start, start + size), _take(table, slice(start, start + size))
        return
    order, ends = np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))
    for rows in np.split(order, ends[:-1][np.diff(ends // size) > 0]):
        yield rows, _take(table, rows)


def number_columns(encoder: TableEncoder) -> list[str]:
    """The columns whose cells have to be numbers."""
    parts = (part for part in encoder.parts if part.block(0).treated_as not in READ_AS_WORDS)
    return [*encoder.number_names, *(name for part in parts for name in part.sources)]


def _take(table: Table, rows: Ints | slice) -> Table:
    def taken(column: Column) -> Column:
        if not isinstance(column, WordColumn):
            return column
        present, codes = np.unique(np.append(column.codes[rows], -1), return_inverse=True)
        words = [column.words[code] for code in present[1:].tolist()]
        return replace(column, words=words, codes=codes[:-1] - 1)

    return replace(table, numbers=table.numbers[rows], columns=list(map(taken, table.columns)))


def _find_ids(
    model: Model, encoder: TableEncoder, table: Table, columns: dict[str, Column]
) -> Column | None:
    """The column that named the training rows; without it, one that is plainly an identifier."""
    layout = encoder.layout or []
    if model.id_column in columns:
        return columns[model.id_column]
    if encoder.has_header and table.has_header:
        if named := [column for column in table.columns if column.name == model.id_column]:
            return named[0]
    elif model.id_column in layout and len(every := table.all_columns()) == len(layout):
        return every[layout.index(model.id_column)]
    # In a few rows, any column of words may happen to have no repeats.
    used = {column.name for column in columns.values()}
    ids = (column for column in table.columns if column.role == "id" and column.name not in used)
    is_known = model.empty_shares is not None
    return next((c for c in ids if is_id_name(c.name) or not (is_known and c.name in layout)), None)


def _names(model: Model, labels: Ints) -> list[str]:
    names = {OUTLIER: OUTLIER_NAME} | {cluster.label: cluster.name for cluster in model.clusters}
    return [names[label] for label in labels.tolist()]
