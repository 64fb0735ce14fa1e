"""The records in which a job tells of its levels. None of their modules loads a kernel."""

from mbne_core.accounts import Accounts, LevelAccount
from mbne_core.encode.features import LeftOut
from worker.store.formats.codec import Record

RECORDS = [
    Record("LeftOut", LeftOut, "name reason"),
    Record("LevelAccount", LevelAccount, "space stability plan"),
    Record("Accounts", Accounts, "n_clusters of_levels columns_used plan warnings has_structure"),
]
