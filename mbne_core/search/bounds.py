"""What the options say of the number of clusters."""

from dataclasses import dataclass

from mbne_core.encode import Features
from mbne_core.errors import InvalidOptionsError
from mbne_core.options import IMAGE_SEGMENTS, MAX_CLUSTERS, JobOptions


@dataclass(frozen=True)
class Bounds:
    """They are equal where the number is given."""

    fewest: int = 2
    most: int = MAX_CLUSTERS
    option: str | None = None
    """The one that set `fewest`."""
    reason: str = "As asked."
    least_share: float = 0
    """With the number given, a candidate loses if a cluster has a smaller share of the rows."""

    @classmethod
    def of(cls, options: JobOptions, features: Features) -> "Bounds":
        if options.n_clusters:
            n_rows = (
                features.matrix.shape[0] if features.positions is None else len(features.positions)
            )
            share = (options.min_cluster_size or 0) / n_rows
            return cls(options.n_clusters, options.n_clusters, "n_clusters", least_share=share)
        most = options.max_clusters or MAX_CLUSTERS
        is_open = not (options.min_clusters or options.max_clusters)
        if features.kind == "image" and options.method != "auto" and is_open:
            return cls(IMAGE_SEGMENTS, IMAGE_SEGMENTS, reason="The paper's number for an image.")
        fewest = min(max(options.min_clusters or 2, 2), most)
        return cls(fewest, most, "min_clusters" if (options.min_clusters or 0) > 1 else None)

    @property
    def is_given(self) -> bool:
        return self.fewest == self.most

    def allow(self, n_clusters: int) -> bool:
        return self.fewest <= n_clusters <= self.most

    def check(self, n_points: int) -> None:
        if self.option and self.fewest > n_points:
            raise InvalidOptionsError(
                f"{self.option} is {self.fewest:,}, but the data has only {n_points:,} different "
                "rows, and equal rows share a cluster. Ask for fewer clusters."
            )
