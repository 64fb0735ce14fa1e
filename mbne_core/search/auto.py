"""`auto`: one search over views, sources and counts, and one chooser."""

from dataclasses import dataclass, replace

import numpy as np

from mbne_core.encode import Features
from mbne_core.errors import InvalidOptionsError
from mbne_core.mbn.plan import Plan
from mbne_core.numerics.arrays import Floats
from mbne_core.numerics.progress import Progress
from mbne_core.numerics.randomness import derive
from mbne_core.options import IMAGE_SEGMENTS, MAX_CLUSTERS, JobOptions, Kind
from mbne_core.search import chooser
from mbne_core.search.pool import COUNTS, Pool
from mbne_core.search.pooling import survey_deeply
from mbne_core.search.views.indexed import IndexedView
from mbne_core.search.views.recipes import FEW_COLUMNS, View
from mbne_core.search.views.surveying import Anchored, Survey, survey
from mbne_core.search.voting import Choice, choose, standings

N_LANDMARKS = 3000
LANDMARKS_PER_CLUSTER = 8
DEEP_FROM = 2
"""With this many points for each landmark, the others know enough to be worth a second search."""
NEARLY = 0.88
"""Higher counts are tried if one of the two highest so far has this share of the best score."""
CLEAR = 0.55
"""Only where a count scores this well are the counts between it and its neighbours tried too."""
HEAD_START = 0.04
TELLING = 0.35
"""Below this score, the landmarks of many rows say too little to leave the usual view."""
TELLS_APART = 0.9
"""The space that results live in must tell this share of the different landmarks apart."""


@dataclass(frozen=True)
class Bounds:
    """On the number of clusters. They are equal where it is given."""

    fewest: int = 2
    most: int = MAX_CLUSTERS
    option: str | None = None
    """The one that set `fewest`."""
    reason: str = "As asked."

    @classmethod
    def of(cls, options: JobOptions, kind: Kind) -> "Bounds":
        if options.n_clusters:
            return cls(options.n_clusters, options.n_clusters, "n_clusters")
        most = options.max_clusters or MAX_CLUSTERS
        if kind == "image" and not (options.min_clusters or options.max_clusters):
            return cls(IMAGE_SEGMENTS, IMAGE_SEGMENTS, None, "The paper's number for an image.")
        fewest = min(max(options.min_clusters or 2, 2), most)
        return cls(fewest, most, "min_clusters" if (options.min_clusters or 0) > 1 else None)

    def check(self, n_points: int) -> None:
        if self.option and self.fewest > n_points:
            raise InvalidOptionsError(
                f"{self.option} is {self.fewest:,}, but the data has only {n_points:,} different "
                "rows, and equal rows share a cluster. Ask for fewer clusters."
            )

    @property
    def wanted(self) -> list[int]:
        return [self.fewest, *[self.most] * (self.most < COUNTS[-1])]


@dataclass(frozen=True)
class Judged:
    """A pool, and what the chooser makes of it."""

    pool: Pool
    scores: Floats
    choices: dict[int, Choice]
    standings: dict[int, float]
    ranking: list[int]
    """The counts within bounds, best first. Empty if the data has too few different rows."""
    is_noise: bool

    @property
    def views(self) -> list[IndexedView]:
        """Best first, as judged at the best count."""
        pool, views = self.pool, self.pool.survey.views
        scores = self.scores + (pool.counts == self.ranking[0] if self.ranking else 0)
        best = [scores[pool.views == place].max(initial=-np.inf) for place in range(len(views))]
        return [views[place] for place in np.argsort(np.negative(best), kind="stable")]

    @property
    def best_view(self) -> IndexedView:
        return self.views[0]


def search(
    features: Features, options: JobOptions, plan: Plan, bounds: Bounds, progress: Progress
) -> tuple[Judged, Anchored, View]:
    """The final pool, where its landmarks lie, and the view that won."""
    n_landmarks = max(N_LANDMARKS, LANDMARKS_PER_CLUSTER * bounds.fewest)
    n_landmarks = max(n_landmarks, features.matrix.shape[0]) if options.exact else n_landmarks
    # Of many rows, the first search has little more to do than pick the view.
    is_large = features.matrix.shape[0] > DEEP_FROM * n_landmarks
    judged = search_landmarks(
        features, options, plan, bounds, progress, n_landmarks // (1 + is_large)
    )
    surveyed = judged.pool.survey
    views = [indexed.view for indexed in (_for_many_rows(judged) if is_large else judged.views)]
    if options.outliers:  # Ranks hide how far out a row lies.
        views.sort(key=lambda view: view.scaling == "rank")
    with progress.stage("points", 0.45):
        anchored, view = _anchor(surveyed, views), views[0]
    is_done = surveyed.known or surveyed.is_lattice
    if is_done or len(anchored.space) <= DEEP_FROM * n_landmarks:
        return judged, anchored, judged.best_view.view
    deeper, start = survey_deeply(anchored.space, view, plan, n_landmarks, progress)
    with progress.stage("proposals", 0.9, 7):
        deeper = replace(deeper, warnings=surveyed.warnings)
        judged = _judge(Pool(deeper, plan, bounds.wanted, progress, start), bounds)
    return judged, deeper.anchor(view), view


def search_landmarks(
    features: Features,
    options: JobOptions,
    plan: Plan,
    bounds: Bounds,
    progress: Progress,
    n_landmarks: int = N_LANDMARKS,
) -> Judged:
    with progress.stage("views", 0.15):
        surveyed = survey(features, options, n_landmarks, derive(plan.seed, "survey"))
    with progress.stage("proposals", 0.4, 3 * len(surveyed.views) + 1):
        return _judge(Pool(surveyed, plan, bounds.wanted, progress), bounds)


def _judge(pool: Pool, bounds: Bounds) -> Judged:
    judged = _score(pool, bounds)
    if judged.ranking and bounds.most > COUNTS[-1] and _points_higher(judged):
        pool.add(pool.high)
        judged = _score(pool, bounds)
    for _ in range(2):
        if not judged.ranking or judged.choices[best := judged.ranking[0]].score < CLEAR:
            break
        below = max((count for count in pool.asked if count < best), default=best)
        above = min((count for count in pool.asked if count > best), default=best)
        gaps = [range(below + 1, best), range(best + 1, above)]
        between = [count for gap in gaps for count in gap[len(gap) // 4 :: 1 + len(gap) // 3]]
        if not (between := [count for count in between if bounds.fewest <= count <= bounds.most]):
            break
        pool.add(between)
        judged = _score(pool, bounds)
    return judged


def _points_higher(judged: Judged) -> bool:
    scores = [choice.score for choice in judged.choices.values()]
    # Fifty round clusters look like none at thirty. So if nothing is clear, look where it is cheap.
    n_axes = max(indexed.leading.shape[1] for indexed in judged.pool.survey.views)
    is_cheap = n_axes <= FEW_COLUMNS or judged.pool.start is not None
    return max(scores[-2:]) > NEARLY * max(scores) or (is_cheap and max(scores) < CLEAR)


def _score(pool: Pool, bounds: Bounds) -> Judged:
    if not len(pool.counts):
        return Judged(pool, np.empty(0), {}, {}, [], False)
    verdict = chooser.fitted().judge(pool.describe())
    choices = choose(verdict.scores, verdict.merits, pool.counts, pool.shared)
    standing = standings(choices, pool.shared)
    allowed = [count for count in choices if bounds.fewest <= count <= bounds.most]
    ranking = sorted(allowed, key=lambda count: -standing[count])
    return Judged(pool, verdict.scores, choices, standing, ranking, verdict.is_noise)


def _for_many_rows(judged: Judged) -> list[IndexedView]:
    """Best first. Landmarks show only the coarsest of what all rows hold, so a view is judged by
    several candidates, and the usual one must be beaten clearly."""
    pool, views = judged.pool, judged.pool.survey.views
    tops = [np.sort(judged.scores[pool.views == place])[-10:] for place in range(len(views))]
    scores = np.array([own.mean() if len(own) else -1.0 for own in tops])
    scores[0] = max(scores[0] + HEAD_START, TELLING)
    return [views[place] for place in np.argsort(-scores, kind="stable")]


def _anchor(surveyed: Survey, views: list[View]) -> Anchored:
    """In the best view that tells the rows apart: a few categories could not hold a re-cut."""
    tried, enough = [], TELLS_APART * (surveyed.originals.max() + 1)
    for view in views:
        tried.append(surveyed.anchor(view))
        if len(np.unique(tried[-1].landmarks)) >= enough:
            return tried[-1]
    return max(tried, key=lambda anchored: len(anchored.space))
