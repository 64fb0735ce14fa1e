"""The records that hold points."""

from mbne_core.geometry.space import DenseSpace, GraphSpace, SimilaritySpace, SparseSpace
from mbne_core.model.codec import Record
from mbne_core.model.records import placing

_SPACE = "points point_of_row metric scaling projection is_exact lists nearest_only"

RECORDS = [
    *placing.RECORDS,
    Record("DenseSpace", DenseSpace, _SPACE),
    Record("SparseSpace", SparseSpace, _SPACE),
    Record("SimilaritySpace", SimilaritySpace, _SPACE),
    Record("GraphSpace", GraphSpace, _SPACE),
]
