"""How many clusters there are: where networks of different depth agree, and a finer cut is dear."""

from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np
from scipy.sparse.csgraph import connected_components

from mbne_core.geometry.partition.labels import compact, rand_index
from mbne_core.geometry.partition.propagation import smooth
from mbne_core.geometry.partition.quality import cut_share
from mbne_core.geometry.partition.refining import merge_order, move_nodes
from mbne_core.mbn.embedding import embed
from mbne_core.mbn.ensemble import EnsembleBuilder
from mbne_core.mbn.network import Network, layer_sizes
from mbne_core.mbn.plan import make_plan
from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.numerics.kmeans import kmeans
from mbne_core.numerics.randomness import Key, derive
from mbne_core.options import JobOptions
from mbne_core.search.proposals import Scorer

DELTAS = (0.88, 0.8, 0.7, 0.6, 0.5, 0.3)
COUNTS = (*range(2, 13), 14, 16, 18, 20, 23, 26, 30, 35, 40, 48, 58, 70, 85, 100, 120)
ROWS_PER_CLUSTER = 8
KNEE = 0.3
CLEAN_GAP = 3
"""Groups are plainly apart if the next split costs this many times the dearest one so far."""


@dataclass(frozen=True)
class Estimate:
    n_clusters: int
    reason: str
    close: list[int]
    """Other numbers that scored nearly as well, best first."""
    is_unsteady: bool
    """Whether the networks hardly agree even on this number."""


@dataclass(frozen=True)
class _Trial:
    labels: Ints
    agreement: float
    cut: float


def estimate_count(builder: EnsembleBuilder, is_noise: bool) -> Estimate:
    """Noise has no right number, and networks agree best on its tiniest cells: it gets few."""
    builder, most = _as_auto(builder), 8 if is_noise else COUNTS[-1]
    space, key = builder.space, derive(builder.plan.seed, "counting")
    counts = [
        count for count in COUNTS if count <= min(most, max(len(space) // ROWS_PER_CLUSTER, 2))
    ]
    if len(space) < 4:
        return Estimate(min(len(space), 2), "There are too few different rows to tell.", [], False)
    start = builder.branch(np.array(DELTAS), 1)
    scorer = Scorer.of(space, start.shared)
    with builder.progress.stage("counting", 0.6, 100):
        probes = threads.each(lambda delta: _Probe(builder, start.models[0], delta, key), DELTAS)
        trials = _try(probes, counts, scorer)
        leader = max(trials, key=_scores(trials).__getitem__)
        gaps = [range(low + 1, high) for low, high in pairwise(counts) if leader in (low, high)]
        trials |= _try(probes, [n for gap in gaps for n in gap[:: 1 + len(gap) // 5]], scorer)
        scores = _scores(trials)
        best, *others = sorted(scores, key=lambda count: -scores[count])
        apart = _plainly_apart(trials[counts[-1]].labels, scorer)
    agreement = trials[best].agreement
    close = [count for count in others[:3] if scores[count] > scores[best] - 0.15]
    if apart > best:
        reason = f"{apart} groups have next to no neighbours in common."
        return Estimate(apart, reason, [best, *close][:3], False)
    reason = (
        f"Of 2 to {counts[-1]} clusters, {best} scored best: networks of different depth agree on "
        f"them (ARI {agreement:.2f}), and they part {trials[best].cut:.0%} as many neighbours as "
        "chance would."
    )
    return Estimate(best, reason, close, agreement < 0.25)


def _as_auto(builder: EnsembleBuilder) -> EnsembleBuilder:
    """The published methods take the estimate that `auto` would make on their points."""
    if builder.plan.method == "auto":
        return builder
    defaults = JobOptions.model_validate({"seed": builder.plan.seed})
    plan = make_plan(defaults, "table", *builder.space.points.shape)
    return EnsembleBuilder(builder.space, plan, builder.progress)


class _Probe:
    """One network that climbs all the way, and can partition at any height."""

    def __init__(self, builder: EnsembleBuilder, start: Network, delta: float, key: Key) -> None:
        self._layers, self._key = [start], key
        self._embeddings: dict[int, Floats] = {}

        def keep(network: Network) -> None:
            if network.top.n_centroids <= 8 * COUNTS[-1]:
                self._layers.append(network)

        builder.fit_layers(
            start, layer_sizes(start.top.n_centroids, delta, 3), f"scout {delta}", keep
        )

    def partition(self, count: int) -> Ints:
        """Call with falling counts: one embedding then serves down to 0.7 of its width."""
        width = min((w for w in self._embeddings if count <= w <= count / 0.7), default=count)
        if width not in self._embeddings:
            fitting = [layer for layer in self._layers if layer.top.n_centroids >= 1.5 * count]
            self._embeddings[width] = embed((fitting or self._layers[:1])[-1:], width, self._key, 2)
        return kmeans(self._embeddings[width][:, :count], count, self._key, 2 if count < 30 else 1)


def _try(probes: list[_Probe], counts: list[int], scorer: Scorer) -> dict[int, _Trial]:
    def partitions(scout: _Probe) -> list[Ints]:
        return [compact(smooth(scout.partition(count), scorer.graph)) for count in counts[::-1]]

    trials = {}
    for count, *found in zip(counts[::-1], *threads.each(partitions, probes), strict=True):
        found.sort(key=lambda labels: (-labels.max(), scorer.cost(labels)))
        # Some depths suit the data and some do not, so only the better half of the pairs counts.
        pairs = sorted(rand_index(*pair) for pair in combinations(found, 2))
        agreement = float(np.mean(pairs[len(pairs) // 2 + 1 :]))
        trials[count] = _Trial(
            found[0], agreement, min(cut_share(scorer.graph, labels) for labels in found)
        )
    return trials


def _scores(trials: dict[int, _Trial]) -> dict[int, float]:
    """Agreement, less the cut, plus how much more half as many clusters again would cut."""
    counts = np.array(sorted(trials))
    cuts = np.array([trials[count].cut for count in counts])
    finer = np.interp(np.log(np.maximum(1.5 * counts, counts + 1)), np.log(counts), cuts)
    scores = KNEE * np.log((finer + 0.01) / (cuts + 0.01)) - cuts / 2 + 0.03 * np.log(counts)
    return {int(n): trials[n].agreement + score for n, score in zip(counts, scores, strict=True)}


def _plainly_apart(pieces: Ints, scorer: Scorer) -> int:
    """The most groups with a clean gap, or 0. Finds the small ones that networks pass over."""
    n_parts, parts = connected_components(scorer.graph, directed=False)
    if n_parts <= COUNTS[-1]:
        pieces = compact(pieces * n_parts + parts)
    _, gains = merge_order(scorer.graph, move_nodes(scorer.graph, pieces, "cut"), "cut")
    splits = (gains + 1)[::-1].clip(0)  # splits[i] is the cost of going to i + 2 groups.
    is_gap = splits[1:] > CLEAN_GAP * (np.maximum.accumulate(splits)[:-1] + 0.002)
    return int(np.flatnonzero(is_gap).max(initial=-2)) + 2
