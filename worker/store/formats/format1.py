"""Format 1, which is released and so frozen. It is only read.

The stored names and fields never change. Where a class gains a field without a default, or changes
in any other way, its record here gets a function that builds the new class.
"""

from typing import Any

import numpy as np

from mbne_core.data import Graph, Image, NumberColumn, PixelGrid, Table, Texts, WordColumn
from mbne_core.data.summary import ColumnSummary, Summary
from mbne_core.describe.prediction import Prediction, Predictor
from mbne_core.describe.profiles import Exemplar, Profile, Trait
from mbne_core.encode.categories import CategoryEncoder
from mbne_core.encode.pixels import PixelEncoder
from mbne_core.encode.tables import TableEncoder
from mbne_core.encode.words import WordsEncoder
from mbne_core.geometry.neighbours.dense import InvertedLists
from mbne_core.geometry.partition.hierarchy import Hierarchy, Level
from mbne_core.geometry.projection import Projection
from mbne_core.mbn.plan import ModelReport
from mbne_core.model.codec import Builder, Record
from mbne_core.numerics.arrays import Floats, Ints


def _hierarchy(leaves: Ints, merges: Ints) -> Hierarchy:
    """One tree, and no scores."""
    return Hierarchy(leaves, [Level(np.arange(len(merges) + 1), merges)], {})


def _trait(name: str, **fields: Any) -> Trait:
    """A share was named `column=category`, or by its word."""
    if fields["statistic"] == "mean":
        return Trait(name, **fields, column=name)
    column, is_category, value = name.partition("=")
    return Trait(name, **fields, column=column, value=value if is_category else name)


def _categories(name: str, keys: list[str], shares: Floats) -> CategoryEncoder:
    """An unseen answer has no indicator, and an empty cell has each answer's share."""
    return CategoryEncoder(name, keys, [], np.zeros_like(shares), shares)


def _table_encoder(categories: list[Any], **fields: Any) -> TableEncoder:
    return TableEncoder(parts=categories, **fields)


def _text_encoder(column: str, words: list[str], idf: Floats) -> TableEncoder:
    by_words = WordsEncoder(column, words, idf)
    return TableEncoder([], np.empty(0), [by_words], None, True, None, is_sparse=True, kind="text")


_RECORDS = [
    Record("ColumnSummary", ColumnSummary, "name role n_missing problem"),
    Record(
        "Summary", Summary, "kind n_rows n_features n_edges n_nonzero columns warnings n_unlisted"
    ),
    Record("NumberColumn", NumberColumn, "name role position problem"),
    Record("WordColumn", WordColumn, "name role words codes problem"),
    Record("Table", Table, "numbers n_missing columns has_header first_index n_trimmed warnings"),
    Record("Graph", Graph, "nodes adjacency attributes warnings"),
    Record("Texts", Texts, "table"),
    Record("Image", Image, "pixels width height warnings"),
    Record("PixelGrid", PixelGrid, "n_down n_across width height"),
    Record("PixelEncoder", PixelEncoder, "span"),
    Record(
        "Projection",
        Projection,
        "log_counts offsets factors damps_tails columns unit_length components",
    ),
    Record("Cells", InvertedLists, "centres homes"),
    Record("ModelReport", ModelReport, "delta n_layers weight selected"),
    Record("Exemplar", Exemplar, "row row_id preview"),
    Record("Profile", Profile, "label size exemplars features"),
    Record("Prediction", Prediction, "labels confidence embedding"),
    Record("Predictor", Predictor, "encoder projection points cells=lists known"),
]
BUILDERS: dict[str, Builder] = {record.name: record.build for record in _RECORDS}
BUILDERS["Trait"] = _trait
BUILDERS["Hierarchy"] = _hierarchy
BUILDERS["Categories"] = _categories
BUILDERS["TableEncoder"] = _table_encoder
BUILDERS["TextEncoder"] = _text_encoder
builder_of = BUILDERS.get
