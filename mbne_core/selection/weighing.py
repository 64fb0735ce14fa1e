"""The weights of MBN-SO and MBN-SD."""

import numpy as np

from mbne_core.arrays import Floats, Ints
from mbne_core.compute import threads
from mbne_core.compute.randomness import derive, generator
from mbne_core.network.climbing import Network
from mbne_core.network.embedding import embed
from mbne_core.options import Criterion
from mbne_core.partition.cutting import cut_as_planned
from mbne_core.partition.labels import compact
from mbne_core.plan import EXACT_ROWS, Plan
from mbne_core.selection.criteria import CRITERIA
from mbne_core.selection.divergence import discrepancies


def weigh(models: list[Network], n_clusters: int, plan: Plan, is_exact: bool) -> Floats:
    """One weight for each model, from 0 for the worst to 1 for the best."""
    if plan.selection == "mmd":
        return rescale(-discrepancies(models))
    if plan.selection in CRITERIA and n_clusters > 1:
        return rescale(_fit_to_ensemble(models, n_clusters, plan.selection, plan, is_exact))
    return np.ones(len(models))


def heaviest(weights: Floats, count: int) -> Ints:
    return np.sort(np.argsort(-weights, kind="stable")[:count])


def rescale(scores: Floats) -> Floats:
    spread = np.ptp(scores)
    return (scores - scores.min()) / spread if spread > 0 else np.ones(len(scores))


def _fit_to_ensemble(
    models: list[Network], n_clusters: int, criterion: Criterion, plan: Plan, is_exact: bool
) -> Floats:
    """How well the whole ensemble's labels fit each model's own embedding."""
    key = derive(plan.seed, "reference")
    reference = cut_as_planned(embed(models, n_clusters, key), n_clusters, plan, key, is_exact)
    # SWC and PB compare all pairs of rows.
    sample = generator(key).permutation(len(reference))[: None if is_exact else EXACT_ROWS]
    labels = compact(reference[sample])
    if not labels.any():
        return np.ones(len(models))

    # One component for each cluster has room for the clusters alone, and hides the scatter within
    # them that VRC divides by. For that sum, rough directions will do.
    n_components, n_steps = (2 * n_clusters, 2) if criterion == "vrc" else (n_clusters, 4)

    def score(model: Network) -> float:
        embedding = embed([model], n_components, key, n_steps)
        return CRITERIA[criterion](embedding[sample].astype(float), labels)

    return np.array(threads.each(score, models))
