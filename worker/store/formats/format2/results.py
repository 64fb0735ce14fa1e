"""The records that describe a job's clusters. None of their modules loads a kernel."""

from mbne_core.describe.partition import Partition, RowMap
from mbne_core.describe.profiles import Exemplar, Profile, Trait
from mbne_core.encode.features import ColumnUse
from mbne_core.geometry.partition.hierarchy import Hierarchy, Level
from mbne_core.mbn.plan import ModelReport
from mbne_core.model.codec import Record

RECORDS = [
    Record("Exemplar", Exemplar, "row row_id preview"),
    Record("Trait", Trait, "name statistic in_cluster overall direction strength column value"),
    Record("Profile", Profile, "label size exemplars features name context confidence colour"),
    Record("Partition", Partition, "labels confidence typicality profiles scores next_label"),
    Record("RowMap", RowMap, "point_of_row counts strays"),
    Record("ColumnUse", ColumnUse, "name treated_as weight"),
    Record("Level", Level, "labels merges"),
    Record("Hierarchy", Hierarchy, "leaves levels scores"),
    Record("ModelReport", ModelReport, "delta n_layers weight selected"),
]
