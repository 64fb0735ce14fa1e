"""The pool of candidates: every source, in every view, at every count that was asked for."""

from functools import partial

import numpy as np

from mbne_core.mbn.network import Network
from mbne_core.mbn.plan import Plan
from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.numerics.jit import kernel
from mbne_core.numerics.progress import Progress
from mbne_core.search import descriptors
from mbne_core.search.descriptors import Measures, agreement, relative, scatter
from mbne_core.search.sources import SOURCES, Group
from mbne_core.search.sources.centroids import FromCentroids
from mbne_core.search.sources.modularity import Communities
from mbne_core.search.sources.networks import FromNetworks, spread_deltas
from mbne_core.search.sources.pieces import FromPieces
from mbne_core.search.views.recipes import VIEWS
from mbne_core.search.views.surveying import Survey

COUNTS = (*range(2, 11), 12, 14, 17, 20, 24, 30)
"""Every search makes these, so descriptors mean the same in every job."""
HIGH_COUNTS = (38, 48, 62, 80, 110, 150)
"""These cost more than all the others, and are made only where the others point to them."""
ROWS_PER_CLUSTER = 6
WITH_CLASSES = ("rank", "numbers", "categories")
CONTEXT = (
    "count", "landmarks", "clusters_per_row", "clusters_per_point", "is_graph", "is_lattice",
    "is_pooled", "copies",
)  # fmt: skip
NAMES = (
    *descriptors.NAMES, *agreement.NAMES, *relative.NAMES, *CONTEXT,
    *(f"view_{name}" for name in VIEWS), *(f"source_{name}" for name in SOURCES),
)  # fmt: skip


class Pool:
    labels: Ints
    """(n_candidates, n_landmarks) int16, numbered without gaps."""
    counts: Ints
    views: Ints
    sources: Ints
    shared: Floats
    """(n_candidates, n_candidates): the share of pairs that both candidates join."""

    def __init__(
        self,
        survey: Survey,
        plan: Plan,
        wanted: list[int],
        progress: Progress,
        start: Network | None = None,
    ) -> None:
        """wanted: counts to make beside the fixed ones. start: layers that the networks share."""
        self.communities = None
        if survey.known and survey.known.space.resolution:
            self.communities = Communities.of(survey.known, plan.seed)
            wanted = [*wanted, *[self.communities.count] * (self.communities.count < COUNTS[-1])]
        self.survey, self.start, self._progress = survey, start, progress
        n_rows, self.n_different = len(survey.originals), int(survey.originals.max()) + 1
        limit = min(max(n_rows // ROWS_PER_CLUSTER, min(n_rows // 2, 5), 2), self.n_different)
        self.fixed = [count for count in COUNTS if count <= limit]
        self.high = [count for count in HIGH_COUNTS if count <= limit]
        self.asked: set[int] = set()
        self.labels = np.empty((0, len(survey.originals)), np.int16)
        self.counts = self.views = self.sources = np.empty(0, int)
        self.shared = np.empty((0, 0), np.float32)
        self._alone = np.empty((0, len(descriptors.NAMES)), np.float32)
        self._bits = np.empty((0, agreement.N_WORDS), np.uint64)
        codes = np.empty((len(survey.originals), 0), int) if survey.codes is None else survey.codes
        self._columns, most = (
            scatter.column_table(codes),
            min(max([2, *self.fixed, *self.high, *wanted]), self.n_different),
        )

        deltas, n_views = spread_deltas(plan).tolist(), len(survey.views)
        self.ensemble = [
            FromNetworks(indexed, plan, deltas[place::n_views], most, start)
            for place, indexed in enumerate(survey.views[: len(deltas)])
        ]
        # By view, and the costliest first, so that the threads end together.
        self._groups: list[tuple[int, Group]] = list(enumerate(self.ensemble))
        for place, indexed in enumerate(survey.views):
            # Classes depend on the view only through their start, so few views give them.
            has_classes = survey.is_lattice or indexed.view.name in WITH_CLASSES
            own = codes if has_classes and codes.shape[1] > 2 else None
            self._groups.append((place, FromCentroids(indexed, most, own)))
        self._groups += enumerate(map(FromPieces, survey.views))
        self._groups += [(0, self.communities)] if self.communities else []
        self._measures = threads.each(lambda at: Measures.of(survey.views[at], at), range(n_views))
        self.add(self.fixed + wanted)

    def add(self, counts: list[int]) -> None:
        """Let every source propose at those of `counts` that are new."""
        new = np.array(sorted(c for c in set(counts) - self.asked if 1 < c <= self.n_different))
        if not len(new):
            return
        if new[-1] > COUNTS[-1]:
            new = np.array(sorted({*new.tolist(), *self.high} - self.asked))
        self.asked.update(new.tolist())
        proposed = threads.each(partial(self._propose, new), self._groups)
        labels, found, views, sources = (np.concatenate(x) for x in zip(*proposed, strict=True))
        alone = descriptors.describe_alone(self._measures, self._columns, labels, views)
        n_before = len(self.counts)
        self.labels, self._alone = np.vstack([self.labels, labels]), np.vstack([self._alone, alone])
        self.counts, self.views = np.append(self.counts, found), np.append(self.views, views)
        self.sources = np.append(self.sources, sources)
        self._bits = np.vstack([self._bits, agreement.pair_bits(labels)])
        self.shared = np.pad(self.shared, (0, len(labels)))
        threads.in_blocks(
            lambda a, b: agreement.count_shared(
                self._bits, n_before + a, n_before + b, self.shared
            ),
            len(labels),
            16,
        )
        self._progress.step()

    def describe(self) -> Floats:
        """(n_candidates, len(NAMES))."""
        survey, counts, in_pool = self.survey, self.counts, np.isin(self.counts, self.fixed)
        in_pool |= not in_pool.any()
        is_network = self.sources == list(SOURCES).index("network")
        agreed = agreement.describe_agreement(
            self.shared, counts, self.views, self.sources, in_pool.astype(np.float32), is_network
        )
        own = np.hstack([self._alone, agreed])
        compared = own[:, [NAMES.index(name) for name in relative.COMPARED]]
        sizes = np.log([counts, np.full(len(counts), len(survey.originals))]).T
        flags = [survey.views[0].resolution, survey.is_lattice, survey.known is not None]
        flags.append(np.log(len(survey.originals) / self.n_different))
        names = np.array([list(VIEWS).index(indexed.view.name) for indexed in survey.views])
        parts = [own, relative.describe_standing(compared, counts, in_pool, self.high), sizes]
        parts += [np.sqrt(counts[:, None] / [len(survey.originals), self.n_different])]
        parts += [np.tile(flags, (len(counts), 1))]
        parts += [np.eye(len(VIEWS))[names[self.views]], np.eye(len(SOURCES))[self.sources]]
        return np.hstack(parts, dtype=np.float32)

    def _propose(self, counts: Ints, placed: tuple[int, Group]) -> tuple[Ints, Ints, Ints, Ints]:
        place, proposals = placed[0], placed[1].propose(counts)
        labels = np.vstack([own for _, own in proposals]).astype(np.int16, order="C")
        numbers = [list(SOURCES).index(name) for name, _ in proposals]
        sources = np.repeat(numbers, [len(own) for _, own in proposals])
        found = unify_copies(labels, self.survey.originals)
        is_kept = np.isin(found, counts)
        self._progress.step()
        return labels[is_kept], found[is_kept], np.full(is_kept.sum(), place), sources[is_kept]


@kernel
def unify_copies(partitions: Ints, originals: Ints) -> Ints:
    """In place: equal landmarks take their most common label, and gaps in the numbers close.

    Returns the number of clusters in each partition.
    """
    n_originals, counts = originals.max() + 1, np.zeros(len(partitions), np.int64)
    for place in range(len(partitions)):
        labels = partitions[place]
        numbers = np.full(labels.max() + 1, -1, np.int16)
        if n_originals < len(labels):
            votes = np.zeros((n_originals, len(numbers)), np.int16)
            winners = np.zeros(n_originals, np.int16)
            for row, original in enumerate(originals):
                votes[original, labels[row]] += 1
                if votes[original, labels[row]] > votes[original, winners[original]]:
                    winners[original] = labels[row]
            for row, original in enumerate(originals):
                labels[row] = winners[original]
        for row, label in enumerate(labels):
            if numbers[label] < 0:
                numbers[label] = counts[place]
                counts[place] += 1
            labels[row] = numbers[label]
    return counts
