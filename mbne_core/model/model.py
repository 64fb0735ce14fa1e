"""One level of a job, reduced to what it takes to label and to judge new rows."""

from dataclasses import dataclass, field, replace

import numpy as np

from mbne_core.data import MAX_LISTED_COLUMNS
from mbne_core.describe.clustering import Clustering
from mbne_core.describe.following.earlier import Comparison
from mbne_core.describe.prediction import Predictor
from mbne_core.describe.profiles import Profile
from mbne_core.describe.training import TrainingSample
from mbne_core.encode import reading_options
from mbne_core.encode.tables import TableEncoder
from mbne_core.errors import InvalidOptionsError
from mbne_core.model.drift import Ranges, fit_ranges
from mbne_core.model.novelty import Baseline, fit_baseline
from mbne_core.numerics import threads
from mbne_core.numerics.machine import cpu_count
from mbne_core.options import Kind

MAX_NAME_LENGTH = 200
NO_PLACE = "A graph or a similarity matrix was clustered, in which new rows have no place."


@dataclass(frozen=True)
class Cluster:
    label: int
    name: str
    size: int
    """In the training rows."""
    is_named: bool
    """Whether a user gave the name."""


@dataclass(frozen=True)
class Model:
    name: str
    clusters: list[Cluster]
    """By rising label."""
    next_label: int
    """As in `Partition`."""
    predictor: Predictor
    baseline: Baseline
    ranges: Ranges | None
    empty_shares: dict[str, float] | None
    """As in `TrainingSample`; None, like `ranges`, for a job of an earlier release."""
    id_column: str | None
    comparison: Comparison = field(default_factory=Comparison)
    """For a job that is aligned with this model."""

    @property
    def kind(self) -> Kind:
        return reading_options(self.predictor.encoder).kind or "table"

    def columns(self) -> list[dict[str, str]]:
        """What new rows must have: the `name` of each, and what it is `treated_as`."""
        encoder = self.predictor.encoder
        if not isinstance(encoder, TableEncoder):
            return []
        if not encoder.parts and len(names := encoder.number_names) > MAX_LISTED_COLUMNS:
            return [{"name": f"{names[0]} to {names[-1]}", "treated_as": "number"}]
        ways: dict[str, list[str]] = {}
        for block in encoder.blocks():
            for name in block.columns:
                ways.setdefault(name, []).append("shares" if block.is_shares else block.treated_as)
        if encoder.grouping:
            ways |= dict(zip(encoder.grouping.sources, (["group"], ["weight"]), strict=False))
        return [{"name": name, "treated_as": " and ".join(ways[name])} for name in ways]


def make_model(
    name: str,
    predictor: Predictor,
    profiles: list[Profile],
    next_label: int,
    training: TrainingSample | None,
    n_threads: int | None = None,
) -> Model:
    no_embedding = np.empty((len(predictor.known.labels), 0), np.float32)
    predictor = replace(predictor, known=replace(predictor.known, embedding=no_embedding))
    with threads.using(n_threads or cpu_count()):
        baseline = fit_baseline(predictor, training.features if training else None)
    return Model(
        name=name,
        clusters=clusters_of(profiles),
        next_label=next_label,
        predictor=predictor,
        baseline=baseline,
        ranges=fit_ranges(predictor.encoder, training.features) if training else None,
        empty_shares=training.empty_shares if training else None,
        id_column=training.id_column if training else None,
    )


def model_of(clustering: Clustering, name: str, n_threads: int | None = None) -> Model:
    """At the job's own number of clusters."""
    if (predictor := clustering.predictor) is None:
        raise InvalidOptionsError(f"{NO_PLACE} So there is no model to save.")
    # A file's name may be longer, or hold bytes that are no text.
    name = name.encode(errors="replace").decode().strip()[:MAX_NAME_LENGTH] or "model"
    profiles, next_label = clustering.profiles, clustering.partition.next_label
    model = make_model(name, predictor, profiles, next_label, clustering.training, n_threads)
    return replace(model, comparison=Comparison.of(clustering.columns_used, clustering.plan))


def clusters_of(profiles: list[Profile]) -> list[Cluster]:
    return [Cluster(each.label, each.name, each.size, each.is_named) for each in profiles]
