"""`auto`: every base model proposes partitions, and the neighbour graph weighs their votes."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from mbne_core.arrays import Floats
from mbne_core.compute import threads
from mbne_core.compute.randomness import derive
from mbne_core.methods.proposals import Proposal, Proposer
from mbne_core.methods.referee import Referee
from mbne_core.methods.solution import Solution, to_all_points
from mbne_core.network.climbing import Network
from mbne_core.network.embedding import embed
from mbne_core.network.ensemble import Grower
from mbne_core.partition.cutting import fill_up
from mbne_core.partition.labels import rand_index, renumber_like
from mbne_core.partition.vocabulary import by_vocabulary, is_wordlike
from mbne_core.plan import Plan
from mbne_core.selection.weighing import heaviest, rescale

WIDE = 4
"""A model's wide layer has this many times the centroids of its top."""
COST_NOISE = 0.3
"""A proposal that costs this much more than the cheapest has 1/e of its say."""


def solve(grower: Grower, n_clusters: int) -> Solution:
    plan, space, key = grower.plan, grower.space, derive(grower.plan.seed, "proposals")
    top = plan.top_for(n_clusters)
    start = grower.branch(spread_deltas(plan), top)
    with grower.progress.stage("neighbour_graph", 0.55):
        proposer = Proposer(Referee.of(space, start.trunk), n_clusters, plan, key)
    wide = list(start.models)

    def keep_if_wide(model: int, network: Network) -> None:
        if network.top.n_cells >= WIDE * top:
            wide[model] = network

    ensemble = grower.deepen(start, top, keep_if_wide)
    sources = [
        partial(proposer.from_points, space, start.trunk.landmarks),
        *(partial(proposer.from_model, *two) for two in zip(ensemble.models, wide, strict=True)),
    ]

    def ask(source: Callable[[], list[Proposal]]) -> list[Proposal]:
        grower.progress.step()
        return source()

    with grower.progress.stage("proposals", 0.9, len(sources)):
        of_points, *of_models = threads.each(ask, sources)
    with grower.progress.stage("partition", 0.95):
        weights = rescale(-np.array([own[0].cost for own in of_models]))
        selected = heaviest(weights, plan.n_selected)
        embedding = embed([ensemble.models[model] for model in selected], n_clusters, key)
        proposals = [proposal for own in (*of_models, of_points) for proposal in own]
        best = choose(proposals, proposer.referee)
        labels, embedding = to_all_points(best.labels, embedding, ensemble, space)
        if space.metric == "cosine" and is_wordlike(space.points):
            labels = fill_up(by_vocabulary(space.points, labels), embedding, n_clusters)
    decisions = {"n_proposals": len(proposals), "chosen_proposal": best.source}
    return Solution(labels, embedding, ensemble, weights, selected, decisions)


def choose(proposals: list[Proposal], referee: Referee) -> Proposal:
    """Costs are noisy, so the cheapest two of each source vote on every row, the cheaper louder.

    The result bears the source of the proposal that is most like the rest, and its numbering.
    """
    ranked = sorted(proposals, key=lambda proposal: proposal.cost)
    if referee.by_modularity:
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
