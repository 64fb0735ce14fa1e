"""A dataset and a job's options, as the features to cluster."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from mbne_core.data import Column, Data, Graph, Image, Table, Texts, WordColumn, summarize
from mbne_core.data.sorting import natural_order
from mbne_core.encode.blocks import Block
from mbne_core.encode.cells import as_words, class_codes
from mbne_core.encode.column_selection import Choice, choose_columns
from mbne_core.encode.features import Features
from mbne_core.encode.fitting import fit_table, takes_distances
from mbne_core.encode.groups import repeat_warning, row_weights
from mbne_core.encode.left_out import explain_left_out, warn_of_columns
from mbne_core.encode.meaning import MeaningEncoder
from mbne_core.encode.pixels import PIXEL_FEATURES, PixelEncoder, encode_pixels, grid_of
from mbne_core.encode.similarity import as_similarity, order_by_values, structural_order
from mbne_core.encode.tables import TableEncoder
from mbne_core.numerics.arrays import Ints, Matrix
from mbne_core.numerics.progress import Progress
from mbne_core.options import JobOptions

_BY_ANGLE = ("meaning", "words", "vector")


def prepare(data: Data, options: JobOptions, progress: Progress | None = None) -> Features:
    """The result's warnings begin with the dataset's own."""
    summary = summarize(data)
    choice = choose_columns(summary, options, _annotations(data))
    if isinstance(data, Image):
        return _of_image(data, options)
    if isinstance(data, Graph):
        features = _of_graph(data)
    else:
        data = data.table if isinstance(data, Texts) else data
        features = _of_table(data, choice, options, progress or Progress())
        features = replace(
            features, columns_left_out=explain_left_out(summary, choice, options, features)
        )
    if choice.id is not None:
        features = replace(features, row_ids=_words(data, choice.id).cells())
    if choice.reference is not None:
        features = replace(features, reference=class_codes(_words(data, choice.reference)))
    return features


def _annotations(data: Data) -> list[str]:
    """What stands beside a bare matrix describes its rows, as the cell types of an h5ad file do."""
    if isinstance(data, Table) and data.n_bare:
        return [column.name for column in data.columns]
    return []


def _column(table: Table, name: str) -> Column:
    return next(column for column in table.all_columns() if column.name == name)


def _words(data: Table | Graph, name: str) -> WordColumn:
    if isinstance(data, Graph):
        return next(column for column in data.attributes if column.name == name)
    return as_words(data, _column(data, name))


def _of_table(table: Table, choice: Choice, options: JobOptions, progress: Progress) -> Features:
    fitted = fit_table(table, choice, options, progress)
    encoder, matrix, groups = fitted.encoder, fitted.matrix, fitted.groups
    warnings = warn_of_columns(table, choice, encoder) + fitted.warnings
    if takes_distances(table, choice, options):
        options = options.model_copy(update={"metric": None})
    if options.metric == "precomputed":
        matrix, changes = as_similarity(matrix)
        warnings += changes
        features = Features("table", matrix, "precomputed", [], None, None, None, None, warnings)
        if options.method != "auto":
            return features
        order = order_by_values(matrix)
        return replace(features, matrix=_reordered(matrix, order), positions=np.argsort(order))

    blocks = _blocks(encoder, choice)
    is_by_angle = bool(blocks) and all(block.treated_as in _BY_ANGLE for block in blocks)
    weights = None
    if groups is None:
        warnings += repeat_warning(table)
        if choice.weight is not None:
            weights = row_weights(table, _column(table, choice.weight))
    return Features(
        kind=encoder.kind,
        matrix=matrix,
        metric=options.metric or ("cosine" if encoder.is_sparse or is_by_angle else "euclidean"),
        names=encoder.names,
        row_ids=None,
        reference=None,
        encoder=encoder,
        grid=None,
        warnings=warnings,
        positions=None if groups is None else groups.of_row,
        blocks=blocks,
        row_weights=weights,
        plan=_models(encoder),
    )


def _blocks(encoder: TableEncoder, choice: Choice) -> list[Block]:
    if not (encoder.parts or encoder.grouping or choice.column_weights):
        return []
    elements = {part.block(0).columns: part.sources for part in encoder.parts}

    def weighed(block: Block) -> Block:
        sources = elements.get(block.columns, block.columns)
        given = [choice.column_weights[name] for name in sources if name in choice.column_weights]
        return replace(block, weight=sum(given) / len(given)) if given else block

    return [weighed(block) for block in encoder.blocks()]


def _models(encoder: TableEncoder) -> dict[str, str]:
    models = dict.fromkeys(p.model for p in encoder.parts if isinstance(p, MeaningEncoder))
    if not models:
        return {}
    return {
        "text_model": ", ".join(model.name for model in models),
        "text_model_revision": ", ".join(model.revision for model in models),
    }


def _reordered(square: Matrix, order: Ints) -> Matrix:
    if not sparse.issparse(square):
        return square[np.ix_(order, order)]
    square = square[order][:, order]
    square.sort_indices()
    return square


def _of_graph(graph: Graph) -> Features:
    order = structural_order(graph.adjacency, natural_order(graph.nodes))
    return Features(
        kind="graph",
        matrix=_reordered(graph.adjacency, order),
        metric="precomputed",
        names=[],
        row_ids=graph.nodes,
        reference=None,
        encoder=None,
        grid=None,
        warnings=list(graph.warnings),
        positions=np.argsort(order),
    )


def _of_image(image: Image, options: JobOptions) -> Features:
    encoder = PixelEncoder(sharpens=options.method == "auto")
    return Features(
        kind="image",
        matrix=encode_pixels(encoder, image),
        metric=options.metric or "euclidean",
        names=list(PIXEL_FEATURES),
        row_ids=None,
        reference=None,
        encoder=encoder,
        grid=grid_of(image),
        warnings=list(image.warnings),
    )
