"""What any method hands on to be described."""

from dataclasses import dataclass, field, replace
from typing import Any

from mbne_core.accounts import LevelAccount
from mbne_core.candidates import Candidates
from mbne_core.geometry.partition.hierarchy import Hierarchy, Level
from mbne_core.geometry.space import Space
from mbne_core.mbn.plan import ModelReport, Plan
from mbne_core.numerics.arrays import Floats, Ints


@dataclass(frozen=True)
class Outcome:
    spaces: list[Space]
    """Where the clusters lie. All have the same points, and each level's account names one."""
    block_weights: list[Floats | None]
    """By space: what each of the features' blocks weighs there; None if all weigh alike."""
    hierarchy: Hierarchy
    """Its leaves are the points."""
    n_clusters: int
    embedding: Floats
    """(n_points, n_components)."""
    models: list[ModelReport]
    plan: dict[str, Any]
    """What holds at every level."""
    warnings: list[str]
    accounts: dict[int, LevelAccount] = field(default_factory=dict)
    """By number of clusters, for the levels that were searched."""
    rivals: dict[int, Ints] = field(default_factory=dict)
    """By number of clusters: (n_rivals, n_points) other good partitions, best first."""
    has_structure: bool = True
    """False if the search found none, and warned of that."""
    candidates: Candidates | None = None

    def with_levels(
        self, levels: list[Level], origins: dict[int, int], n_clusters: int
    ) -> "Outcome":
        """After levels have lost clusters. origins: by number now, the number that it had."""

        def renumbered(by_level: dict[int, Any]) -> dict[int, Any]:
            return {now: by_level[was] for now, was in sorted(origins.items()) if was in by_level}

        return replace(
            self,
            hierarchy=Hierarchy(self.hierarchy.leaves, levels, renumbered(self.hierarchy.scores)),
            n_clusters=n_clusters,
            accounts=renumbered(self.accounts),
            rivals=renumbered(self.rivals),
        )

    def levels_by_score(self) -> list[int]:
        """The numbers of clusters that were scored, worst first, and the job's own last."""
        scores = self.hierarchy.scores
        return [*sorted(scores.keys() - {self.n_clusters}, key=scores.__getitem__), self.n_clusters]


def space_settings(space: Space, plan: Plan) -> dict[str, Any]:
    """The part of a result's `plan` that tells of its space."""
    components = space.projection.components if space.projection else None
    return {
        "metric": space.metric,
        "scale": space.scaling,
        "pca": 0 if components is None else components.shape[1],
        "feature_fraction": plan.fraction_of(space.points.shape[1]),
    }


def settings_used(space: Space, plan: Plan, n_clusters: int) -> dict[str, Any]:
    """The part of a result's `plan` that all methods have."""
    return {
        "method": plan.method,
        **space_settings(space, plan),
        "n_distinct_rows": len(space),
        "exact": space.is_exact,
        "n_models": plan.n_models,
        "n_clusterings": plan.n_clusterings,
        "n_selected": plan.n_selected,
        "top_centroids": plan.top_for(n_clusters),
        "selection": plan.selection,
        "final": plan.final,
    }
