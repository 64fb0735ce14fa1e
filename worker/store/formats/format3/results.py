"""The records in which a job tells of its levels. None of their modules loads a kernel."""

from mbne_core.accounts import Accounts, LevelAccount
from mbne_core.candidates import Candidates
from mbne_core.describe.changes import EarlierCluster, Lineage
from mbne_core.encode.features import LeftOut
from mbne_core.model.codec import Record
from mbne_core.steering import Examples, Steering

RECORDS = [
    Record("LeftOut", LeftOut, "name reason"),
    Record("EarlierCluster", EarlierCluster, "label name size is_named"),
    Record("Lineage", Lineage, "clusters by_values by_id is_followed"),
    Record("LevelAccount", LevelAccount, "space stability plan"),
    Record("Accounts", Accounts, "n_clusters of_levels columns_used plan warnings has_structure"),
    Record(
        "Candidates",
        Candidates,
        "labels scores made_in views is_pooled landmarks nearest view_of_space plans",
    ),
    Record("Examples", Examples, "rows codes names"),
    Record(
        "Steering",
        Steering,
        "searched first_number is_number_chosen examples approved edited warnings",
    ),
]
