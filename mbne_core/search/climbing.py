"""Searches the usual numbers of clusters, and then those that their scores or the data point to."""

from dataclasses import dataclass

import numpy as np

from mbne_core.mbn.plan import Plan
from mbne_core.numerics.progress import Progress
from mbne_core.search import chooser, ladder
from mbne_core.search.bounds import Bounds
from mbne_core.search.chooser import Scores
from mbne_core.search.pool import Pool, Proposer
from mbne_core.search.sources.modularity import Communities
from mbne_core.search.sources.networks import FromNetworks
from mbne_core.search.views.of_tables import FEW_COLUMNS
from mbne_core.search.views.view import Views
from mbne_core.search.voting import Vote, expected_by_level, vote

NEARLY = 0.88
"""Higher numbers are tried if one of the two highest so far expects this share of the best."""
CLEAR = 0.55
"""Only where a number expects this much are those between it and its neighbours tried too."""
N_REFINEMENTS = 2
STABLE = 0.9
TOO_SMALL_CHARGE = 0.5
LOPSIDED_CHARGE = 3.0


@dataclass(frozen=True)
class Searched:
    """A finished search of the landmarks."""

    views: Views
    plan: Plan
    ensemble: list[FromNetworks]
    pool: Pool
    scores: Scores
    votes: dict[int, Vote]
    """By number of clusters, rising."""
    ranking: list[int]
    """The numbers within the bounds, best first. Empty if there are too few different rows."""
    n_separated: int
    """How many groups lie clearly apart, where those are very many; else 0."""
    communities: Communities | None = None

    @property
    def has_structure(self) -> bool:
        """The chooser may take hundreds of groups for none, so clear ones overrule it."""
        is_plainly_modular = self.communities is not None and self.communities.stability >= STABLE
        return is_plainly_modular or self.n_separated > 0 or not self.scores.has_no_structure


def climb(proposer: Proposer, bounds: Bounds, progress: Progress) -> Searched:
    """A graph's own communities give its number of clusters, so it needs only the usual ones."""
    is_graph = proposer.views.each[0].resolution > 0
    separated = [] if is_graph or bounds.is_given else proposer.separated_groups()

    def add(wanted: list[int]) -> tuple[Pool, Scores, dict[int, float]]:
        pool = proposer.add(wanted)
        scores = _score(pool, bounds, max(separated, default=0))
        progress.step()
        return pool, scores, expected_by_level(pool, scores)

    wanted = [bounds.fewest, *(min(number, bounds.most) for number in separated)]
    if bounds.most < ladder.USUAL[-1]:
        wanted.append(bounds.most)
    pool, scores, expected = add(wanted)
    if any(map(bounds.allow, expected)) and not (is_graph or bounds.is_given):
        is_open = bounds.most > ladder.USUAL[-1]
        if is_open and (_rises(expected) or _is_worth_a_look(proposer.views, expected)):
            pool, scores, expected = add(proposer.ladder.high)
        for number in proposer.ladder.highest:
            if max(proposer.asked) < number <= bounds.most and _rises(expected):
                pool, scores, expected = add([number])
        for _ in range(N_REFINEMENTS):
            best = max(filter(bounds.allow, expected), key=expected.__getitem__)
            between = list(filter(bounds.allow, ladder.between(proposer.asked, best)))
            if expected[best] < CLEAR or best in separated or not between:
                break
            pool, scores, expected = add(between)
    votes = vote(pool, scores, Bounds(bounds.fewest, bounds.fewest) if is_graph else bounds)
    return Searched(
        views=proposer.views,
        plan=proposer.plan,
        ensemble=proposer.ensemble,
        pool=pool,
        scores=scores,
        votes=votes,
        ranking=sorted(filter(bounds.allow, votes), key=lambda number: -votes[number].score),
        n_separated=max(separated, default=0),
    )


def _score(pool: Pool, bounds: Bounds, n_separated: int) -> Scores:
    """The chooser's scores, less what it cannot know of the bounds."""
    if not len(pool.labels):
        return Scores(*np.empty((3, 0), np.float32))
    overall, at_level, noise = chooser.fitted().score(pool.descriptors)
    smallest = np.exp(pool.descriptors["smallest"]) / pool.n_clusters
    at_level -= TOO_SMALL_CHARGE * (smallest < bounds.least_share)
    if n_separated > bounds.most:
        # Groups must share clusters. They should do so evenly, and not all in one.
        charges = LOPSIDED_CHARGE * pool.descriptors["largest"]
        overall, at_level = overall - charges, at_level - charges
    return Scores(overall, at_level, noise)


def _rises(expected: dict[int, float]) -> bool:
    values = list(expected.values())
    return max(values[-2:]) > NEARLY * max(values)


def _is_worth_a_look(views: Views, expected: dict[int, float]) -> bool:
    """Fifty round clusters look like none at thirty. If nothing is clear, look where it's cheap."""
    n_axes = max(view.points.shape[1] for view in views.each)
    is_cheap = views.each[0].pooled_graphs is not None or n_axes <= FEW_COLUMNS
    return is_cheap and max(expected.values()) < CLEAR
