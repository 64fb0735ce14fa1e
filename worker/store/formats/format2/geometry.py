"""The records that hold points."""

from mbne_core.geometry.neighbours.dense import InvertedLists
from mbne_core.geometry.projection import Projection
from mbne_core.geometry.space import DenseSpace, GraphSpace, SimilaritySpace, SparseSpace
from worker.store.formats.codec import Record

_SPACE = "points point_of_row metric scaling projection is_exact lists nearest_only"

RECORDS = [
    Record(
        "Projection",
        Projection,
        "log_counts offsets factors damps_tails columns unit_length components "
        "row_total bends centre",
    ),
    Record("InvertedLists", InvertedLists, "centres homes"),
    Record("DenseSpace", DenseSpace, _SPACE),
    Record("SparseSpace", SparseSpace, _SPACE),
    Record("SimilaritySpace", SimilaritySpace, _SPACE),
    Record("GraphSpace", GraphSpace, _SPACE),
]
