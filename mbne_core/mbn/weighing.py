"""The weights of MBN-SO and MBN-SD."""

from collections.abc import Sequence

import numpy as np

from mbne_core.geometry.partition.labels import compact
from mbne_core.mbn.criteria import CRITERIA
from mbne_core.mbn.embedding import cut_as_planned, embed
from mbne_core.mbn.network import Network
from mbne_core.mbn.plan import Plan
from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.numerics.randomness import derive, generator
from mbne_core.options import EXACT_ROWS, Criterion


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


def discrepancies(models: Sequence[Network]) -> Floats:
    """Squared MMD under the linear kernel, up to a factor and a term that all models share.

    The mean of a model's one-hot codes is the share of the rows in each cell. Each model fills a
    block of the ensemble's columns by itself, so only the length of that mean sets it apart.
    """
    return np.array([np.square(_cell_shares(model)).sum() for model in models])


def _cell_shares(model: Network) -> Floats:
    """(n_clusterings, n_centroids)."""
    top = model.top
    weights = np.bincount(model.nearest_landmarks + 1, minlength=len(model.landmarks) + 1)[1:]
    sizes = [np.bincount(code + 1, weights, top.n_centroids + 1)[1:] for code in top.codes]
    return np.array(sizes) / len(model.nearest_landmarks)
