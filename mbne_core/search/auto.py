"""`auto`: every base model proposes partitions, and the neighbour graph weighs their votes."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from mbne_core.geometry.partition.cutting import fill_up
from mbne_core.geometry.partition.labels import rand_index, renumber_like
from mbne_core.mbn.embedding import embed
from mbne_core.mbn.ensemble import EnsembleBuilder, Solution
from mbne_core.mbn.network import Network
from mbne_core.mbn.plan import Plan
from mbne_core.mbn.weighing import heaviest, rescale
from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Floats
from mbne_core.numerics.randomness import derive
from mbne_core.search.proposals import Proposal, Proposer, Scorer

WIDE = 4
"""A model's wide layer has this many times the centroids of its top."""
COST_NOISE = 0.3
"""A proposal that costs this much more than the cheapest has 1/e of its say."""


def solve(builder: EnsembleBuilder, n_clusters: int) -> Solution:
    plan, space, key = builder.plan, builder.space, derive(builder.plan.seed, "proposals")
    top = plan.top_for(n_clusters)
    start = builder.branch(spread_deltas(plan), top)
    with builder.progress.stage("neighbour_graph", 0.55):
        proposer = Proposer(Scorer.of(space, start.shared), n_clusters, plan, key)
    wide = list(start.models)

    def keep_if_wide(model: int, network: Network) -> None:
        if network.top.n_centroids >= WIDE * top:
            wide[model] = network

    ensemble = builder.deepen(start, top, keep_if_wide)
    sources = [
        partial(proposer.from_points, space, start.shared.landmarks),
        *(partial(proposer.from_model, *two) for two in zip(ensemble.models, wide, strict=True)),
    ]

    def ask(source: Callable[[], list[Proposal]]) -> list[Proposal]:
        builder.progress.step()
        return source()

    with builder.progress.stage("proposals", 0.9, len(sources)):
        of_points, *of_models = threads.each(ask, sources)
    with builder.progress.stage("partition", 0.95):
        weights = rescale(-np.array([own[0].cost for own in of_models]))
        selected = heaviest(weights, plan.n_selected)
        embedding = embed([ensemble.models[model] for model in selected], n_clusters, key)
        proposals = [proposal for own in (*of_models, of_points) for proposal in own]
        best = choose(proposals, proposer.scorer)
        labels, embedding = space.extend(best.labels, embedding, ensemble.shared.nearest_landmarks)
        labels = fill_up(space.polish(labels), embedding, n_clusters)
    decisions = {"n_proposals": len(proposals), "chosen_proposal": best.source}
    return Solution(labels, embedding, ensemble, weights, selected, decisions)


def choose(proposals: list[Proposal], scorer: Scorer) -> Proposal:
    """Costs are noisy, so the cheapest two of each source vote on every row, the cheaper louder.

    The result bears the source of the proposal that is most like the rest, and its numbering.
    """
    ranked = sorted(proposals, key=lambda proposal: proposal.cost)
    if scorer.by_modularity:
        return ranked[0]
    voters: list[Proposal] = []
    for proposal in ranked:
        if sum(voter.source == proposal.source for voter in voters) < 2:
            voters.append(proposal)
    says = np.exp([(ranked[0].cost - voter.cost) / COST_NOISE for voter in voters])
    # A source's say is the mean of its voters', so one lucky model among many counts for half.
    says /= [sum(other.source == voter.source for other in voters) for voter in voters]
    central = max(voters, key=lambda own: says @ [rand_index(own.labels, v.labels) for v in voters])
    rows, n_clusters = np.arange(len(central.labels)), central.labels.max() + 1
    votes = np.zeros((len(rows), n_clusters))
    for voter, say in zip(voters, says, strict=True):
        votes[rows, renumber_like(voter.labels, central.labels)] += say
    labels = votes.argmax(axis=1)
    return replace(central, labels=labels) if len(np.unique(labels)) == n_clusters else central


def spread_deltas(plan: Plan) -> Floats:
    """Evenly spread in the log of the depth, which is what tells networks apart."""
    steps = np.geomspace(-np.log(plan.delta_min), -np.log(plan.delta_max), 2 * plan.n_models + 1)
    return np.asarray(np.exp(-steps[1::2]))
