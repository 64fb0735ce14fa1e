"""What a result says of itself, level by level. Loads no kernels: the API process imports it."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mbne_core.encode.features import ColumnUse

LEAST_STABILITY = 0.6


@dataclass(frozen=True)
class LevelAccount:
    space: int = 0
    """Which of the job's spaces reproduces this level best. It weighs, draws and predicts."""
    stability: float | None = None
    plan: dict[str, Any] = field(default_factory=dict)
    """What it changes in the job's `plan`."""


@dataclass(frozen=True)
class Accounts:
    n_clusters: int
    """The job's own."""
    of_levels: dict[int, LevelAccount]
    columns_used: list[list[ColumnUse]]
    """By space."""
    plan: dict[str, Any]
    warnings: list[str]
    """These two hold at every level."""
    has_structure: bool = True

    def at(self, n_clusters: int) -> LevelAccount:
        """A number that was not searched is cut from the next level above it."""
        numbers = sorted(self.of_levels)
        if n_clusters in self.of_levels or not numbers:
            return self.of_levels.get(n_clusters, LevelAccount())
        above = next((number for number in numbers if number > n_clusters), None)
        origin = above or numbers[-1]
        source, way = self.of_levels[origin], "joining" if above else "splitting"
        plan = source.plan | {
            "source": "Ward's linkage",
            "chosen_proposal": "ward",
            "choice": f"{n_clusters} clusters were not searched. They come from {way} those of "
            f"the level with {origin}.",
        }
        return LevelAccount(source.space, self._stability_between(n_clusters), plan)

    def report(self, n_clusters: int, warnings_of_level: list[str]) -> dict[str, Any]:
        """The fields of a result that tell how these clusters came about."""
        account, warnings = self.at(n_clusters), self.warnings + warnings_of_level
        plan = self.plan | account.plan
        if n_clusters != self.n_clusters:
            reason = f"As asked. The job itself has {self.n_clusters}."
            plan |= {"n_clusters_reason": reason, "n_clusters_close": []}
        if account.stability is not None and account.stability < LEAST_STABILITY:
            warnings.append(
                f"These clusters have low stability ({account.stability:.2f}): with another seed, "
                "or slightly different rows, many rows would be grouped differently."
            )
        return {
            "stability": account.stability,
            "columns_used": self.columns_used[account.space],
            "plan": plan,
            "warnings": warnings,
        }

    def _stability_between(self, n_clusters: int) -> float | None:
        """One cluster is always the same, and nothing is known to last at ten times the finest."""
        known = {
            number: account.stability
            for number, account in sorted(self.of_levels.items())
            if account.stability is not None
        }
        if n_clusters == 1 or not known:
            return 1.0 if n_clusters == 1 else None
        numbers, values = [*known, 10 * max(known)], [*known.values(), 0]
        return round(float(np.interp(np.log(n_clusters), np.log(numbers), values)), 3)
