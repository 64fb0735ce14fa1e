"""The pool of candidates: every source, in every view, at every number of clusters asked for."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mbne_core.mbn.network import Network
from mbne_core.mbn.plan import Plan
from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Array, Floats, Ints
from mbne_core.numerics.jit import kernel
from mbne_core.search import ladder
from mbne_core.search.descriptors import Descriptors
from mbne_core.search.descriptors.agreement import Pairs, describe_agreement
from mbne_core.search.descriptors.alone import Measures
from mbne_core.search.descriptors.relative import describe_relative
from mbne_core.search.sources import SOURCES, SourceGroup
from mbne_core.search.sources.centroids import FromCentroids
from mbne_core.search.sources.networks import deal_networks
from mbne_core.search.sources.pieces import FromPieces
from mbne_core.search.views.view import VIEWS, Views

WITH_CLASSES = ("rank", "numbers", "categories")
"""Latent classes read all the columns, and take only their start from a view, so few give one."""


@dataclass(frozen=True)
class Pool:
    """Plain arrays, with one entry for each candidate. It can be stored, and scored again."""

    labels: Ints
    """(n_candidates, n_landmarks) int16, numbered without gaps."""
    n_clusters: Ints
    views: Array
    sources: Array
    """The names of the view and of the source that made each."""
    shared: Floats
    """(n_candidates, n_candidates): the share of the pairs of landmarks that both join."""
    descriptors: Descriptors


class Proposer:
    """Runs the sources, and grows a pool from what they propose."""

    def __init__(
        self,
        views: Views,
        plan: Plan,
        shared_layers: Network | None = None,
        communities: SourceGroup | None = None,
    ) -> None:
        """communities: a graph's own, as one more source."""
        self.views, self.plan = views, plan.for_curves() if views.on_curves else plan
        self.ladder = ladder.Ladder(views.n_landmarks, views.n_different)
        self.ensemble = deal_networks(views.each, self.plan, shared_layers)
        self.asked: set[int] = set()
        self._from_centroids = [
            FromCentroids(view, self._codes_for_classes(view.name)) for view in views.each
        ]
        # Each with its view, and the costliest first, so that the threads end together.
        self._groups: list[tuple[int, SourceGroup]] = [
            *enumerate(self.ensemble),
            *enumerate(self._from_centroids),
            *enumerate(map(FromPieces, views.each)),
        ]
        if communities:
            self._groups.append((0, communities))
        self._measures = Measures(views)
        self._pairs = Pairs.draw(views.each[0].neighbours.rows)
        self._labels = np.empty((0, views.n_landmarks), np.int16)
        self._made_in = self._sources = np.empty(0, int)
        self._bits = self._pairs.joined_by(self._labels)
        self._shared: Floats = np.empty((0, 0), np.float32)
        self._alone: list[Descriptors] = []

    def add(self, wanted: list[int]) -> Pool:
        """The whole pool, once the sources have proposed at these numbers of clusters too."""
        new = sorted(set(self.ladder.with_yardsticks(wanted)) - self.asked)
        self.asked.update(new)
        if new:
            proposed = threads.each(partial(self._propose, np.array(new)), self._groups)
            labels, made_in, sources = map(np.concatenate, zip(*proposed, strict=True))
            self._labels = np.vstack([self._labels, labels])
            self._made_in = np.append(self._made_in, made_in)
            self._sources = np.append(self._sources, sources)
            alone, bits = threads.both(
                lambda: self._measures.describe(labels, made_in),
                lambda: self._pairs.joined_by(labels),
            )
            self._alone.append(alone)
            self._bits = np.vstack([self._bits, bits])
            self._shared = self._pairs.extend_shared(self._shared, self._bits)
        pool = Pool(
            labels=self._labels,
            n_clusters=self._labels.max(axis=1, initial=0).astype(int) + 1,
            views=np.array([view.name for view in self.views.each])[self._made_in],
            sources=np.array(list(SOURCES))[self._sources],
            shared=self._shared,
            descriptors={},
        )
        return replace(pool, descriptors=self._describe(pool)) if len(pool.labels) else pool

    def separated_groups(self) -> list[int]:
        """How many groups the landmarks fall into, where the first views show very many."""
        n_views = 1 if self.views.each[0].pooled_graphs else 2
        trees = threads.each(lambda group: group.spanning_tree, self._from_centroids[:n_views])
        n_copies = self.views.n_landmarks - self.views.n_different
        numbers = [ladder.count_separated(tree.squared_lengths[n_copies:]) for tree in trees]
        numbers.append(self.views.n_islands)
        return sorted({number for number in numbers if number >= ladder.FEWEST_SEPARATED})

    def _codes_for_classes(self, view_name: str) -> Ints | None:
        codes = self.views.column_codes
        if codes is None or codes.shape[1] <= 2:
            return None
        return codes if self.views.is_jittered or view_name in WITH_CLASSES else None

    def _propose(self, wanted: Ints, placed: tuple[int, SourceGroup]) -> tuple[Ints, Ints, Ints]:
        """The labels, the view and the source of those that have a wanted number of clusters."""
        view, group = placed
        proposals = group.propose(wanted)
        labels = np.vstack([each for _, each in proposals]).astype(np.int16, order="C")
        numbers = [list(SOURCES).index(name) for name, _ in proposals]
        sources = np.repeat(numbers, [len(each) for _, each in proposals])
        is_kept = np.isin(unify_copies(labels, self.views.copy_of), wanted)
        return labels[is_kept], np.full(is_kept.sum(), view), sources[is_kept]

    def _describe(self, pool: Pool) -> Descriptors:
        views, n_clusters = self.views, pool.n_clusters
        descriptors = {
            name: np.concatenate([batch[name] for batch in self._alone]) for name in self._alone[0]
        }
        is_usual = np.isin(n_clusters, self.ladder.usual)
        is_usual |= not is_usual.any()
        is_network = np.isin(pool.sources, ("network", "deep_network"))
        descriptors |= describe_agreement(
            pool.shared, n_clusters, self._made_in, self._sources, is_usual, is_network
        )
        is_high = np.isin(n_clusters, ladder.HIGH + ladder.HIGHEST)
        descriptors |= describe_relative(descriptors, n_clusters, is_usual, is_high)
        descriptors["log_clusters"] = np.log(n_clusters)
        descriptors["clusters_per_row"] = np.sqrt(n_clusters / views.n_landmarks)
        descriptors["clusters_per_point"] = np.sqrt(n_clusters / views.n_different)
        of_the_data = {
            "log_landmarks": np.log(views.n_landmarks),
            "log_copies": np.log(views.n_landmarks / views.n_different),
            "is_graph": views.each[0].resolution > 0,
            "is_pooled": views.each[0].pooled_graphs is not None,
            "is_jittered": views.is_jittered,
            "has_categories": views.has_categories,
            "on_curves": views.on_curves,
        }
        descriptors |= {name: np.full(len(n_clusters), x) for name, x in of_the_data.items()}
        descriptors |= {f"view_{name}": pool.views == name for name in VIEWS}
        descriptors |= {f"source_{name}": pool.sources == name for name in SOURCES}
        return {name: values.astype(np.float32) for name, values in descriptors.items()}


@kernel
def unify_copies(partitions: Ints, copy_of: Ints) -> Ints:
    """In place: equal landmarks take their most common label, and gaps in the numbers close.

    Returns the number of clusters in each partition.
    """
    n_different, n_clusters = copy_of.max() + 1, np.zeros(len(partitions), np.int64)
    for place in range(len(partitions)):
        labels = partitions[place]
        numbers = np.full(labels.max() + 1, -1, np.int16)
        if n_different < len(labels):
            votes = np.zeros((n_different, len(numbers)), np.int16)
            winners = np.zeros(n_different, np.int16)
            for row, original in enumerate(copy_of):
                votes[original, labels[row]] += 1
                if votes[original, labels[row]] > votes[original, winners[original]]:
                    winners[original] = labels[row]
            for row, original in enumerate(copy_of):
                labels[row] = winners[original]
        for row, label in enumerate(labels):
            if numbers[label] < 0:
                numbers[label] = n_clusters[place]
                n_clusters[place] += 1
            labels[row] = numbers[label]
    return n_clusters
