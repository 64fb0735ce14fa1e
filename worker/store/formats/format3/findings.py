"""The records of a saved model, and what a job keeps in order to become one."""

from mbne_core.describe.training import TrainingSample
from mbne_core.model.codec import Record
from mbne_core.model.records import judging

RECORDS = [
    Record("TrainingSample", TrainingSample, "features empty_shares id_column"),
    *judging.RECORDS,
]
