"""`auto`: every base model proposes partitions, and the neighbour graph weighs their votes."""

from dataclasses import dataclass, replace

import numpy as np

from mbne_core.arrays import Floats, Ints
from mbne_core.compute import threads
from mbne_core.compute.kmeans import kmeans
from mbne_core.compute.randomness import Key, derive
from mbne_core.methods.referee import Referee
from mbne_core.methods.solution import Solution, to_all_points
from mbne_core.network.climbing import Network, layer_sizes
from mbne_core.network.embedding import embed
from mbne_core.network.ensemble import Ensemble, Grower
from mbne_core.partition.cutting import cut, directions, fill_up
from mbne_core.partition.labels import rand_index, renumber_like
from mbne_core.partition.mixture import fit_mixture
from mbne_core.partition.refining import join_pieces, move_nodes
from mbne_core.partition.spreading import smooth
from mbne_core.partition.vocabulary import by_vocabulary, is_wordlike
from mbne_core.plan import Plan
from mbne_core.selection.weighing import heaviest, rescale

WIDE = 4
"""A model's wide layer has this many times the centroids of its top."""
FEW_CLUSTERS = 40
"""Mixtures and joined pieces cost the square or cube of the clusters, so they stop here."""
HANDICAP = float(np.log(2.5))
"""Joined pieces are fitted to the very graph that judges them, so they must win by this much."""
COST_NOISE = 0.3
"""A proposal that costs this much more than the cheapest has 1/e of its say."""


@dataclass(frozen=True)
class Proposal:
    source: str
    labels: Ints
    cost: float


def solve(grower: Grower, n_clusters: int) -> Solution:
    plan, space, key = grower.plan, grower.space, derive(grower.plan.seed, "proposals")
    top, deltas = plan.top_for(n_clusters), spread_deltas(plan)
    start = grower.branch(deltas, top)
    with grower.progress.stage("neighbour_graph", 0.55):
        judge = _Judge(Referee.of(space, start.trunk), n_clusters, plan, key)

    def run(model: int) -> tuple[Network | None, list[Proposal]]:
        if model == len(deltas):
            return None, judge.from_points(grower, start.trunk.landmarks)
        wide = start.models[model]
        sizes = layer_sizes(wide.top.n_cells, deltas[model], top)

        def keep_if_wide(network: Network) -> None:
            nonlocal wide
            if network.top.n_cells >= WIDE * top:
                wide = network

        network = grower.climb(wide, sizes, model, keep_if_wide)
        return network, judge.from_model(network, wide)

    n_layers = sum(len(layer_sizes(start.trunk.top.n_cells, delta, top)) for delta in deltas)
    with grower.progress.stage("upper_layers", 0.9, n_layers):
        results = threads.each(run, range(len(deltas), -1, -1))[::-1]
    with grower.progress.stage("partition", 0.95):
        ensemble = Ensemble(start.trunk, deltas, [model for model, _ in results if model])
        weights = rescale(-np.array([own[0].cost for _, own in results[:-1]]))
        selected = heaviest(weights, plan.n_selected)
        embedding = embed([ensemble.models[model] for model in selected], n_clusters, key)
        proposals = [proposal for _, own in results for proposal in own]
        best = choose(proposals, judge.referee)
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


@dataclass(frozen=True)
class _Judge:
    """Makes the proposals, each with exactly `n_clusters` clusters, and has them judged."""

    referee: Referee
    n_clusters: int
    plan: Plan
    key: Key

    def from_model(self, network: Network, wide: Network) -> list[Proposal]:
        """The top layer as in the paper; a wide layer, which small clusters survive; and many
        pieces of both joined along the graph, which follows any shape."""
        top, below = (embed([layer], self.n_clusters, self.key, 3) for layer in (network, wide))
        proposals = [
            self.from_embedding("top layer", top),
            self.from_embedding("wide layer", directions(below)),
        ]
        if self.n_clusters <= FEW_CLUSTERS and not self.referee.by_modularity:
            graph, n_pieces = self.referee.tight_graph, min(3 * self.n_clusters + 6, len(top))
            pieces = move_nodes(graph, kmeans(np.hstack([top, below]), n_pieces, self.key), "cut")
            joined = join_pieces(graph, pieces, self.n_clusters, "cut")
            proposals.append(self._judged("joined pieces", joined, top, HANDICAP))
        return proposals

    def from_points(self, grower: Grower, landmarks: Ints) -> list[Proposal]:
        """Random centroids pull toward equal sizes; these two do not."""
        if grower.space.cells is None:
            return []
        points, outline = grower.space.points[landmarks], grower.space.outline[landmarks]
        labels = kmeans(points, self.n_clusters, self.key, max(2, 60 // self.n_clusters))
        labels = fill_up(labels, outline, self.n_clusters)
        proposals = [self._judged("k-means", labels, outline)]
        if self.n_clusters <= FEW_CLUSTERS:
            proposals.append(self._judged("mixture", fit_mixture(outline, labels), outline))
        return proposals

    def from_embedding(self, source: str, embedding: Floats) -> Proposal:
        places = directions(embedding) if self.plan.by_direction else embedding
        labels = cut(places, self.n_clusters, self.plan.final, self.key)
        return self._judged(source, labels, embedding)

    def _judged(self, source: str, labels: Ints, points: Floats, handicap: float = 0) -> Proposal:
        smoothed = smooth(labels, self.referee.graph)
        if len(np.unique(smoothed)) < self.n_clusters:
            smoothed = fill_up(labels, points, self.n_clusters)
        return Proposal(source, smoothed, self.referee.cost(smoothed) + handicap)
