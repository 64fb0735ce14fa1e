"""The records that turn new rows into features."""

from mbne_core.encode.pixels import PixelEncoder
from mbne_core.encode.tables import Categories, TableEncoder
from mbne_core.encode.texts import TextEncoder
from worker.store.formats.codec import Record

RECORDS = [
    Record("Categories", Categories, "name keys shares"),
    Record(
        "TableEncoder",
        TableEncoder,
        "numeric fill categories layout has_header first_index is_sparse",
    ),
    Record("TextEncoder", TextEncoder, "column words idf"),
    Record("PixelEncoder", PixelEncoder, "span"),
]
