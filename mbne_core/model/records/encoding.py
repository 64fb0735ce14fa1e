"""The records that turn new rows into features. A new kind of column is added to `OF_COLUMNS`."""

from mbne_core.encode.categories import CategoryEncoder
from mbne_core.encode.classical_scaling import DistanceEncoder
from mbne_core.encode.directions import PlaceEncoder, VectorEncoder
from mbne_core.encode.groups import Grouping
from mbne_core.encode.meaning import MeaningEncoder
from mbne_core.encode.ordered import OrderedEncoder
from mbne_core.encode.pixels import PixelEncoder
from mbne_core.encode.tables import TableEncoder
from mbne_core.encode.words import WordsEncoder
from mbne_core.model.codec import Record
from mbne_core.model.records.requirements import require, require_shape, require_within


def _check_category(encoder: CategoryEncoder) -> None:
    width = len(encoder.keys) + len(encoder.extras)
    require(width, "a category has no answers")
    for indicators in (encoder.other, encoder.missing):
        require_shape(indicators, (width,), "a category's indicators")
        require_within(indicators, 0, 1, "a category's indicators")


def _check_ordered(encoder: OrderedEncoder) -> None:
    ranks = [*encoder.ranks.values(), encoder.fill]
    require(0 <= min(ranks) <= max(ranks) < len(encoder.ranks), "a scale's ranks are out of range")


def _check_vector(encoder: VectorEncoder) -> None:
    require(encoder.sources, "a vector has no elements")


def _check_place(encoder: PlaceEncoder) -> None:
    require(len(encoder.sources) == 2, "a place does not have two columns")
    require_shape(encoder.fill, (3,), "a place")
    require_within(encoder.fill, -2, 2, "a place")


def _check_distances(encoder: DistanceEncoder) -> None:
    require(encoder.sources and encoder.names and encoder.unit > 0, "the distances are empty")
    require_shape(encoder.means, (len(encoder.sources),), "the mean distances")
    require_shape(encoder.axes, (len(encoder.sources), len(encoder.names)), "the distances' axes")


def _check_words(encoder: WordsEncoder) -> None:
    require(encoder.words, "a text has no words")
    require_shape(encoder.idf, (len(encoder.words),), "the words' weights")
    require_within(encoder.idf, 0, 100, "the words' weights")
    if encoder.components is not None:
        require_shape(encoder.components, (len(encoder.words), None), "the words' components")
        require_within(encoder.components, -2, 2, "the words' components")


def _check_meaning(encoder: MeaningEncoder) -> None:
    require(encoder.width > 0, "a sentence vector is empty")


OF_COLUMNS = [
    Record("CategoryEncoder", CategoryEncoder, "column keys extras other missing", _check_category),
    Record("OrderedEncoder", OrderedEncoder, "column ranks fill", _check_ordered),
    Record("VectorEncoder", VectorEncoder, "column sources", _check_vector),
    Record("PlaceEncoder", PlaceEncoder, "sources fill", _check_place),
    Record("DistanceEncoder", DistanceEncoder, "sources names unit means axes", _check_distances),
    Record("WordsEncoder", WordsEncoder, "column words idf components", _check_words),
    Record("MeaningEncoder", MeaningEncoder, "column model width", _check_meaning),
]


def _check_table(encoder: TableEncoder) -> None:
    kinds = [record.kind for record in OF_COLUMNS]
    require(all(type(part) in kinds for part in encoder.parts), "a column has no encoder")
    require(encoder.fill.ndim == 1 and encoder.n_features, "the table has no features")
    require(encoder.first_index in (None, 0, 1), "the first index is out of range")
    if encoder.numeric is None:
        is_bare = not (encoder.parts or encoder.grouping or encoder.layout is not None)
        require(is_bare and encoder.kind == "table", "a bare matrix has columns")
        return
    require_shape(encoder.fill, (len(encoder.numeric),), "the values for empty cells")
    needed = {*encoder.numeric, *(name for part in encoder.parts for name in part.sources)}
    if encoder.kind == "text":
        require(len(needed) == 1 and not encoder.numeric, "the texts are not one column")
    if encoder.grouping:
        needed.update(encoder.grouping.sources)
        blocks = [part.block(0) for part in encoder.parts]
        others = {block.columns[0] for block in blocks if block.treated_as != "category"}
        require(others.isdisjoint(encoder.grouping.shares), "shares are taken of no category")
    if encoder.layout is not None:
        layout = set(encoder.layout)
        require(needed <= layout and len(layout) == len(encoder.layout), "the columns disagree")


def _check_pixels(encoder: PixelEncoder) -> None:
    require(0 <= encoder.span <= 1e6, "the span of an image is out of range")


RECORDS = [
    *OF_COLUMNS,
    Record(
        "TableEncoder",
        TableEncoder,
        "numeric fill parts layout has_header first_index is_sparse kind grouping",
        _check_table,
    ),
    Record("Grouping", Grouping, "column weight_column shares"),
    Record("PixelEncoder", PixelEncoder, "span sharpens", _check_pixels),
]
