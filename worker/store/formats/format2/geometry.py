"""The records that hold points and their partitions."""

from mbne_core.geometry.neighbours.dense import InvertedLists
from mbne_core.geometry.partition.hierarchy import Hierarchy, Level
from mbne_core.geometry.projection import Projection
from mbne_core.mbn.plan import ModelReport
from worker.store.formats.codec import Record

RECORDS = [
    Record(
        "Projection",
        Projection,
        "log_counts offsets factors damps_tails columns unit_length components",
    ),
    Record("InvertedLists", InvertedLists, "centres homes"),
    Record("Level", Level, "labels merges"),
    Record("Hierarchy", Hierarchy, "leaves levels scores"),
    Record("ModelReport", ModelReport, "delta n_layers weight selected"),
]
