"""The records from which a job's other levels are described."""

from mbne_core.describe.sampling import Sample
from mbne_core.encode.cluster_statistics import Facts, RowFacts
from mbne_core.model.codec import Record

RECORDS = [
    Record("Facts", Facts, "statistic matrix names columns values is_clustered n_told"),
    Record("RowFacts", RowFacts, "groups previews colours"),
    Record("Sample", Sample, "rows weights facts"),
]
