"""What the pipeline returns."""

from dataclasses import dataclass
from typing import Any

from mbne_core.data import PixelGrid
from mbne_core.describe.prediction import Predictor
from mbne_core.describe.profiles import Profile
from mbne_core.geometry.partition.hierarchy import Hierarchy
from mbne_core.mbn.plan import ModelReport
from mbne_core.numerics.arrays import Floats, Ints


@dataclass(frozen=True)
class Clustering:
    n_clusters: int
    labels: Ints
    """(n_rows,), from 0; cluster 0 is the largest."""
    confidence: Floats
    """(n_rows,), in [0, 1]."""
    embedding: Floats
    """(n_rows, n_components)."""
    points: Floats
    """(n_rows, 2), for plotting."""
    row_ids: list[str] | None
    models: list[ModelReport]
    profiles: list[Profile]
    hierarchy: Hierarchy
    predictor: Predictor | None
    """None where new rows have no meaning: graphs."""
    grid: PixelGrid | None
    """For an image: how the rows lie in it."""
    plan: dict[str, Any]
    scores: dict[str, float]
    timings: dict[str, float]
    warnings: list[str]
