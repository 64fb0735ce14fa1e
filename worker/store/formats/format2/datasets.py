"""The records that an upload is read into."""

from mbne_core.data import Graph, Image, NumberColumn, PixelGrid, Table, Texts, WordColumn
from mbne_core.data.summary import ColumnSummary, Summary
from mbne_core.model.codec import Record

RECORDS = [
    Record("ColumnSummary", ColumnSummary, "name role n_missing problem vector"),
    Record(
        "Summary", Summary, "kind n_rows n_features n_edges n_nonzero columns warnings n_unlisted"
    ),
    Record("NumberColumn", NumberColumn, "name role position problem vector"),
    Record("WordColumn", WordColumn, "name role words codes problem"),
    Record(
        "Table",
        Table,
        "numbers n_missing columns has_header first_index n_trimmed warnings holds_distances",
    ),
    Record("Graph", Graph, "nodes adjacency attributes warnings"),
    Record("Texts", Texts, "table"),
    Record("Image", Image, "pixels width height warnings"),
    Record("PixelGrid", PixelGrid, "n_down n_across width height"),
]
