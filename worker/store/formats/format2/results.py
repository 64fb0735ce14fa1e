"""The records that describe a job's clusters."""

from mbne_core.describe.prediction import Prediction, Predictor
from mbne_core.describe.profiles import Exemplar, Profile, Trait
from worker.store.formats.codec import Record

RECORDS = [
    Record("Exemplar", Exemplar, "row row_id preview"),
    Record("Trait", Trait, "name statistic in_cluster overall direction strength"),
    Record("Profile", Profile, "label size exemplars features"),
    Record("Prediction", Prediction, "labels confidence embedding"),
    Record("Predictor", Predictor, "encoder projection points lists known"),
]

RESULT_PARTS = (
    *("n_clusters", "labels", "confidence", "embedding", "points", "row_ids", "models"),
    *("profiles", "hierarchy", "predictor", "grid", "plan", "scores", "timings", "warnings"),
)
"""What a job stores of its `Clustering`, each apart, so that a reader loads only its own."""
