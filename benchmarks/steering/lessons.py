"""What each network is fitted on: made-up users' examples on a scene, and what was true."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from benchmarks.steering import draws
from benchmarks.steering.scenes import Known
from benchmarks.steering.training import Choices
from mbne_core.geometry.partition.labels import rand_index
from mbne_core.guide.inference.asking import choose
from mbne_core.guide.inference.beliefs import Beliefs
from mbne_core.guide.inference.evidence import N_CONTENDERS, Contenders
from mbne_core.guide.inference.networks import Networks, Signals, stacked
from mbne_core.guide.inference.new_clusters import label_landmarks
from mbne_core.guide.inference.stability import stability_signals
from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.search.voting import softmax

N_CANDIDATES = 128
TEMPERATURE = 0.07
"""A candidate whose ARI is this much below the best is 1/e as right a choice."""
N_LANDMARKS = 120
"""So many of a scene's are taken for each set of examples."""
MOST_EXAMPLES = 400
SAYS_SO = 0.6
BATCHES = (5, 7, 8, 10, 15)


@dataclass(frozen=True)
class Lesson:
    known: Known
    examples: draws.Drawn
    beliefs: Beliefs
    class_of_code: Ints
    random: Generator

    @classmethod
    def of(
        cls, known: Known, examples: draws.Drawn, networks: Networks, random: Generator
    ) -> "Lesson":
        """Most users who have named every class say so."""
        has_all = len(set(examples.values())) == len(np.unique(known.classes))
        named, classes = known.named(examples, has_all and random.random() < SAYS_SO)
        return cls(known, examples, Beliefs(known.scene, named, networks), classes, random)

    def some_landmarks(self, weights: Floats) -> Ints:
        """In proportion to the weights, and none that is named."""
        weights = weights.astype(float) + 1e-9
        weights[self.beliefs.named.landmarks] = 1e-9
        return self.random.choice(len(weights), N_LANDMARKS, p=weights / weights.sum())


def from_draws(known: Known, networks: Networks, random: Generator) -> Iterator[Lesson]:
    """Examples of all classes, of some, and of random rows. A third of the draws hold slips."""
    classes = known.classes
    most = max(MOST_EXAMPLES // (int(classes.max()) + 1), 1)
    few, more, some = (min(random.choice(x), most) for x in ([1, 2, 3], [3, 5, 12], [1, 3, 5]))
    for examples in (
        draws.of_each_class(classes, few, random),
        draws.of_each_class(classes, more, random),
        draws.of_each_class(classes, some, random, random.uniform(0.1, 0.9)),
        draws.of_each_class(classes, min(3, most), random, random.uniform(0.3, 0.7)),
        draws.at_random(classes, int(np.exp(random.uniform(1, 5))), random),
    ):
        examples = draws.with_slips(examples, 0.1 * (random.random() < 1 / 3), random)
        yield Lesson.of(known, examples, networks, random)


def from_questions(known: Known, networks: Networks, random: Generator) -> Iterator[Lesson]:
    """True answers, after each batch of questions. Such rows are harder than random ones."""
    examples: draws.Drawn = {}
    row_of_landmark = np.full(known.scene.n_landmarks, -1)
    row_of_landmark[known.landmark_of_row] = np.arange(len(known.classes))
    is_open, beliefs = row_of_landmark >= 0, None
    for batch in BATCHES:
        if len(examples) + batch > min(len(known.classes) // 2 + 15, is_open.sum()):
            return
        asked = choose(known.scene, beliefs, is_open, batch)
        is_open[asked] = False
        examples = examples | {row: known.classes[row] for row in row_of_landmark[asked].tolist()}
        named, classes = known.named(examples, is_complete=False)
        yield (
            lesson := Lesson(
                known, examples, Beliefs(known.scene, named, networks), classes, random
            )
        )
        beliefs = lesson.beliefs


def of_candidates(lesson: Lesson) -> tuple[Signals, Floats]:
    signals, n_all = lesson.beliefs.candidate_signals(), len(lesson.known.scene.labels)
    # The plausible ones are what the network must tell apart, so half are those.
    plausible = np.argsort(-(lesson.known.scene.scores + signals["index"]))[: N_CANDIDATES // 2]
    others = lesson.random.permutation(np.setdiff1d(np.arange(n_all), plausible))
    taken = np.append(plausible, others)[:N_CANDIDATES]
    truth = softmax(lesson.known.worth[taken], TEMPERATURE)
    return {name: np.broadcast_to(x, n_all)[None, taken] for name, x in signals.items()}, truth[
        None
    ]


def of_slips(lesson: Lesson) -> tuple[Signals, Floats]:
    named = lesson.beliefs.named
    is_slip = lesson.known.classes[list(lesson.examples)] != list(lesson.examples.values())
    taken = np.flatnonzero((named.counts[named.codes] > 1) & (named.n_names > 1))
    return _at(lesson.beliefs.slip_signals(), taken, len(named)), is_slip[taken, None].astype(float)


def of_guess(lesson: Lesson) -> tuple[Signals, Floats]:
    return _of_contenders(lesson, lesson.beliefs.first_contenders)


def of_names(lesson: Lesson) -> tuple[Signals, Floats]:
    return _of_contenders(lesson, lesson.beliefs.contenders)


def _of_contenders(lesson: Lesson, found: Contenders) -> tuple[Signals, Floats]:
    contenders, signals = found.codes, found.signals
    counts = np.take_along_axis(lesson.known.table, lesson.class_of_code[contenders], axis=1)
    taken = lesson.some_landmarks(counts.sum(axis=1))
    taken = taken[(counts[taken].sum(axis=1) > 0) & (contenders.shape[1] > 1)]
    signals = {name: np.broadcast_to(x, contenders.shape)[taken] for name, x in signals.items()}
    return signals, counts[taken] / counts[taken].sum(axis=1, keepdims=True)


def of_unnamed(lesson: Lesson) -> tuple[Signals, Floats]:
    table = lesson.known.table
    taken = lesson.some_landmarks(totals := table.sum(axis=1))
    taken = taken[:0] if lesson.beliefs.named.is_complete else taken
    truth = 1 - table[:, lesson.class_of_code].sum(axis=1) / totals.clip(1)
    return _at(lesson.beliefs.unnamed_signals(), taken, len(table)), truth[taken, None]


def of_stability(lesson: Lesson, other: Known) -> tuple[Signals, Floats]:
    """other: the same set, resampled. It gets the examples that it has the rows of."""
    places = dict(zip(other.rows.tolist(), range(len(other.rows)), strict=True))
    examples = {places[row]: said for row, said in lesson.examples.items() if row in places}
    named = other.named(examples or {0: other.classes[0]}, lesson.beliefs.named.is_complete)[0]
    anywhere = np.ones(lesson.known.scene.n_landmarks, bool)
    first = label_landmarks(lesson.beliefs, anywhere)
    again = Beliefs(other.scene, named, lesson.beliefs.networks)
    second = label_landmarks(again, np.ones(other.scene.n_landmarks, bool))
    of_rows = first[lesson.known.landmark_of_row[other.rows]], second[other.landmark_of_row]
    signals = stability_signals(lesson.beliefs, first, anywhere)
    return _at(signals, np.array([0]), 1), np.array([[max(rand_index(*of_rows), 0)]])


def _at(signals: Signals, taken: Ints, length: int) -> Signals:
    return {name: np.broadcast_to(x, length)[taken, None] for name, x in signals.items()}


STEPS: dict[str, tuple[Callable[[Lesson], tuple[Signals, Floats]], int]] = {
    "candidates": (of_candidates, N_CANDIDATES),
    "slips": (of_slips, 1),
    "guess": (of_guess, N_CONTENDERS),
    "names": (of_names, N_CONTENDERS),
    "unnamed": (of_unnamed, 1),
}
"""By network: its cases, and the most options that one has."""


def as_choices(signals: Signals, truth: Floats, width: int, weight: float, fold: int) -> Choices:
    """weight: of all the cases together."""
    values, lacking = np.moveaxis(stacked(signals, list(signals)), 0, -1), width - truth.shape[1]
    return Choices(
        names=list(signals),
        signals=np.pad(values, ((0, 0), (0, lacking), (0, 0))).astype(np.float16),
        truth=np.pad(truth.astype(np.float32), ((0, 0), (0, lacking)), constant_values=np.nan),
        weights=np.full(len(truth), weight / max(len(truth), 1)),
        folds=np.full(len(truth), fold),
    )
