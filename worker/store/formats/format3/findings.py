"""What a job keeps in order to name its other levels, and to become a saved model."""

from mbne_core.describe.training import TrainingSample
from mbne_core.encode.key_phrases import KeyPhrases
from mbne_core.model.codec import Record
from mbne_core.model.records import judging

RECORDS = [
    Record(
        "KeyPhrases", KeyPhrases, "words kinds word_holders phrases holders verbatim is_clustered"
    ),
    Record("TrainingSample", TrainingSample, "features empty_shares id_column"),
    *judging.RECORDS,
]
