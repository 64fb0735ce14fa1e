"""The records that turn new rows into features."""

from mbne_core.encode.categories import CategoryEncoder
from mbne_core.encode.classical_scaling import DistanceEncoder
from mbne_core.encode.directions import PlaceEncoder, VectorEncoder
from mbne_core.encode.groups import Grouping
from mbne_core.encode.meaning import MeaningEncoder
from mbne_core.encode.meaning.models import ModelId
from mbne_core.encode.ordered import OrderedEncoder
from mbne_core.encode.pixels import PixelEncoder
from mbne_core.encode.tables import TableEncoder
from mbne_core.encode.words import WordsEncoder
from worker.store.formats.codec import Record

RECORDS = [
    Record(
        "TableEncoder",
        TableEncoder,
        "numeric fill parts layout has_header first_index is_sparse kind grouping",
    ),
    Record("CategoryEncoder", CategoryEncoder, "column keys extras other missing"),
    Record("OrderedEncoder", OrderedEncoder, "column ranks fill"),
    Record("VectorEncoder", VectorEncoder, "column sources"),
    Record("PlaceEncoder", PlaceEncoder, "sources fill"),
    Record("DistanceEncoder", DistanceEncoder, "sources names unit means axes"),
    Record("WordsEncoder", WordsEncoder, "column words idf components"),
    Record("MeaningEncoder", MeaningEncoder, "column model width"),
    Record("ModelId", ModelId, "source revision"),
    Record("Grouping", Grouping, "column weight_column shares"),
    Record("PixelEncoder", PixelEncoder, "span"),
]
