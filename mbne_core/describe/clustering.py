"""What the pipeline returns."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from mbne_core.candidates import Candidates
from mbne_core.data import PixelGrid
from mbne_core.describe.changes import Lineage
from mbne_core.describe.describing import Findings, describe
from mbne_core.describe.layout import draw_map, place_rows
from mbne_core.describe.outliers import Outliers
from mbne_core.describe.partition import Partition, cut_points
from mbne_core.describe.prediction import Prediction, Predictor
from mbne_core.describe.profiles import Profile
from mbne_core.describe.training import TrainingSample
from mbne_core.encode import Encoder
from mbne_core.encode.features import ColumnUse, LeftOut
from mbne_core.geometry.partition.hierarchy import Hierarchy
from mbne_core.mbn.plan import ModelReport
from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.numerics.machine import cpu_count
from mbne_core.steering import Steering


@dataclass(frozen=True)
class Clustering:
    """The fields hold values by point, and tell of the job's own number of clusters.

    Values by row, and the map, are made when asked for.
    """

    findings: Findings
    partition: Partition
    """At the job's own number of clusters."""
    point_embedding: Floats
    encoder: Encoder | None
    outliers: Outliers | None
    grid: PixelGrid | None
    """For an image: how the rows lie in it."""
    seed: int
    columns_used: list[ColumnUse]
    columns_left_out: list[LeftOut]
    stability: float | None
    modularities: dict[int, float]
    """For a graph: of each level that was scored."""
    models: list[ModelReport]
    plan: dict[str, Any]
    timings: dict[str, float]
    warnings: list[str]
    training: TrainingSample | None = None
    """None where new rows have no place, and for a job of an earlier release."""
    typed_names: dict[int, dict[int, str]] = field(default_factory=dict)
    """By number of clusters, then by label: the names that people gave before the job ran."""
    candidates: Candidates | None = None
    """None under a published method."""
    steering: Steering | None = None
    """None unless examples or edits shaped it."""
    lineage: Lineage | None = None
    """For a job that is aligned with another."""

    @property
    def n_clusters(self) -> int:
        return self.partition.n_clusters

    @property
    def profiles(self) -> list[Profile]:
        return self.partition.profiles

    @property
    def scores(self) -> dict[str, float]:
        return self.partition.scores

    @property
    def hierarchy(self) -> Hierarchy:
        return self.findings.hierarchy

    @property
    def row_ids(self) -> list[str] | None:
        return self.findings.row_ids

    @cached_property
    def labels(self) -> Ints:
        """(n_rows,), from 0, and -1 for an outlier."""
        return self.findings.rows.labels(self.partition.labels)

    @cached_property
    def confidence(self) -> Floats:
        """(n_rows,), in [0, 1]."""
        return self.findings.rows.confidence(self.partition.confidence)

    @cached_property
    def embedding(self) -> Floats:
        """(n_rows, n_components)."""
        return self.point_embedding[self.findings.rows.point_of_row]

    @cached_property
    def points(self) -> Floats:
        return self.draw_map()

    @property
    def predictor(self) -> Predictor | None:
        return self.predictor_of(self.partition)

    def draw_map(self, n_threads: int | None = None, n_clusters: int | None = None) -> Floats:
        """(n_rows, 2), for plotting, in the space of a level: by default the job's own."""
        with threads.using(n_threads or cpu_count()):
            places = draw_map(self.findings.space_at(n_clusters or self.n_clusters), self.seed)
            return place_rows(places, self.findings.rows.point_of_row)

    def partition_at(self, n_clusters: int, n_threads: int | None = None) -> Partition:
        if n_clusters == self.n_clusters:
            return self.partition
        cut = cut_points(self.hierarchy, self.findings.rows, n_clusters)
        with threads.using(n_threads or cpu_count()):
            return describe(self.findings, cut)

    def predictor_of(self, partition: Partition) -> Predictor | None:
        """None where new rows have no place: graphs and similarity matrices."""
        space = self.findings.space_at(partition.n_clusters)
        if not (self.encoder and space.projection):
            return None
        known = Prediction(partition.labels, partition.confidence, self.point_embedding)
        return Predictor(
            self.encoder,
            space.projection,
            space.points,
            space.lists,
            known,
            self.outliers,
            space.nearest_only,
        )
