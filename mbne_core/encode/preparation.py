"""A dataset and a job's options, as the features to cluster."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from mbne_core.data import Data, Graph, Image, Table, Texts, WordColumn, summarize
from mbne_core.data.phrases import counted
from mbne_core.data.sorting import natural_order
from mbne_core.encode.cells import as_words, class_codes
from mbne_core.encode.choice import Choice, choose_columns
from mbne_core.encode.features import Features
from mbne_core.encode.pixels import PIXEL_FEATURES, PixelEncoder, encode_pixels, grid_of
from mbne_core.encode.similarity import as_similarity, structural_order
from mbne_core.encode.tables import fit_table
from mbne_core.encode.texts import fit_texts
from mbne_core.options import JobOptions, Metric


def prepare(data: Data, options: JobOptions) -> Features:
    """The result's warnings begin with the dataset's own."""
    choice = choose_columns(summarize(data), options)
    if isinstance(data, Image):
        return _of_image(data, options.metric)
    if isinstance(data, Graph):
        features = _of_graph(data)
    else:
        data = data.table if isinstance(data, Texts) else data
        if choice.text is not None:
            features = _of_texts(data, choice.text, options.metric)
        else:
            features = _of_table(data, choice, options.metric)
    if choice.id is not None:
        features = replace(features, row_ids=_words(data, choice.id).cells())
    if choice.reference is not None:
        features = replace(features, reference=class_codes(_words(data, choice.reference)))
    return features


def _words(data: Table | Graph, name: str) -> WordColumn:
    if isinstance(data, Graph):
        return next(column for column in data.attributes if column.name == name)
    return as_words(data, next(column for column in data.all_columns() if column.name == name))


def _of_table(table: Table, choice: Choice, metric: Metric | None) -> Features:
    encoder, matrix = fit_table(table, choice.features)
    if metric == "precomputed":
        matrix, warnings = as_similarity(matrix)
        warnings = table.warnings + warnings
        return Features("table", matrix, metric, [], None, None, None, None, warnings)
    return Features(
        kind="table",
        matrix=matrix,
        metric=metric or ("cosine" if sparse.issparse(matrix) else "euclidean"),
        names=encoder.names,
        row_ids=None,
        reference=None,
        encoder=encoder,
        grid=None,
        warnings=list(table.warnings),
        indicators=encoder.indicators,
    )


def _of_texts(table: Table, column: str, metric: Metric | None) -> Features:
    documents = _words(table, column).cells()
    encoder, matrix = fit_texts(column, documents)
    warnings = list(table.warnings)
    if len(empty := np.flatnonzero(np.diff(matrix.indptr) == 0)):
        warnings.append(
            f"No telling word was found in {counted(len(empty), 'document')} (the first is row "
            f"{empty[0] + 1}). Such a document gets a label, but the label says nothing."
        )
    return Features(
        kind="text",
        matrix=matrix,
        metric=metric or "cosine",
        names=encoder.words,
        row_ids=None,
        reference=None,
        encoder=encoder,
        grid=None,
        warnings=warnings,
        texts=documents,
    )


def _of_graph(graph: Graph) -> Features:
    order = structural_order(graph.adjacency, natural_order(graph.nodes))
    matrix = graph.adjacency[order][:, order]
    matrix.sort_indices()
    return Features(
        kind="graph",
        matrix=matrix,
        metric="precomputed",
        names=[],
        row_ids=graph.nodes,
        reference=None,
        encoder=None,
        grid=None,
        warnings=list(graph.warnings),
        positions=np.argsort(order),
    )


def _of_image(image: Image, metric: Metric | None) -> Features:
    encoder = PixelEncoder()
    return Features(
        kind="image",
        matrix=encode_pixels(encoder, image),
        metric=metric or "euclidean",
        names=list(PIXEL_FEATURES),
        row_ids=None,
        reference=None,
        encoder=encoder,
        grid=grid_of(image),
        warnings=list(image.warnings),
    )
