"""Fits the weights in mbne_core/describe/confidence.py, and prints them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit
from sklearn.cluster import KMeans

from benchmarks.quality import cases
from benchmarks.quality.cases import Case
from benchmarks.quality.sets import kin_of
from mbne_core.describe import confidence
from mbne_core.describe.confidence import Model, Signals
from mbne_core.numerics.arrays import Floats

N_FOLDS = 6
ROWS_PER_CASE = 300
"""Every case weighs the same, whatever its size."""
RIDGE = 1.0
LOWEST = {"base": None, "margin": 0.6}
"""Among a handful of points no walk says anything, and these sets have none so small."""


@dataclass(frozen=True)
class Example:
    case: Case
    signals: Signals

    @property
    def source(self) -> str:
        return kin_of(self.case.name)


def examples_of(some: Sequence[Case]) -> list[Example]:
    return [
        Example(case, confidence.measure(case.space, case.labels, case.rivals, case.score))
        for case in some
        if case.labels.any()
    ]


def training_examples() -> list[Example]:
    some = [case for task in cases.TASKS for case in cases.of_family("numeric", task)]
    shapes = cases.of_family("shapes", "given")
    some += [*shapes, *map(_cut_straight, shapes)]
    some += [cases.of_noise(*shape, count, seed=1) for shape in cases.NOISE for count in (2, 3, 6)]
    return examples_of(some)


def _cut_straight(case: Case) -> Case:
    """`auto` seldom gets a shape wrong, but the model must see that a margin proves little."""
    labels = KMeans(case.labels.max() + 1, n_init=1, random_state=0).fit_predict(case.space.points)
    return replace(case, labels=labels, rivals=None, score=None)


def _beyond_luck(case: Case) -> float:
    """Of two clusters, half the rows are right by luck. This takes accuracy halfway to the ARI."""
    return 0.0 if case.classes is None else np.sqrt(np.clip(case.ari / case.is_right.mean(), 0, 1))


def fit(shape: Model, examples: Sequence[Example]) -> Model:
    """Weights for the signals that `shape` names, by the likelihood of which rows are right."""
    names, n_first = [*shape.of_point, *shape.of_cluster], len(shape.of_point)
    random, blocks, outcomes = np.random.default_rng(0), [], []
    for example in examples:
        if example.signals.keys() >= set(names):
            case = example.case
            rows = random.integers(0, len(case.space.point_of_row), ROWS_PER_CASE)
            columns = [np.broadcast_to(example.signals[name], len(case.labels)) for name in names]
            blocks.append(np.column_stack(columns)[case.space.point_of_row[rows]])
            outcomes.append(case.is_right[rows] * _beyond_luck(case))
    parts, is_right = np.hsplit(np.vstack(blocks), [n_first]), np.concatenate(outcomes)

    def cost(weights: Floats) -> tuple[float, Floats]:
        first, second = expit(parts[0] @ weights[:n_first]), expit(parts[1] @ weights[n_first:])
        chance = (first * second).clip(1e-9, 1 - 1e-9)
        slope = (chance - is_right) / (1 - chance)
        gradient = np.append(slope * (1 - first) @ parts[0], slope * (1 - second) @ parts[1])
        loss = -(is_right * np.log(chance) + (1 - is_right) * np.log(1 - chance)).sum()
        return loss + RIDGE * weights @ weights, gradient + 2 * RIDGE * weights

    # No signal may count against a label: that would be an accident of these sets.
    bounds = [(LOWEST.get(name, 0), None) for name in names]
    found = minimize(cost, np.full(len(names), 0.5), jac=True, bounds=bounds).x
    pairs = list(zip(names, found.round(2).tolist(), strict=True))
    return Model(dict(pairs[:n_first]), dict(pairs[n_first:]))


def held_out(shape: Model, examples: Sequence[Example]) -> dict[str, Model]:
    """By the name of a set: the model that was fitted without that set's fold."""
    sources = sorted({example.source for example in examples})
    models = {}
    for fold in range(N_FOLDS):
        held = set(sources[fold::N_FOLDS])
        model = fit(shape, [example for example in examples if example.source not in held])
        models |= {example.case.name: model for example in examples if example.source in held}
    return models


def main() -> None:
    examples = training_examples()
    for name in ("ALONE", "WITH_RIVALS"):
        model = fit(getattr(confidence, name), examples)
        print(f"{name} = Model({model.of_point}, {model.of_cluster})")


if __name__ == "__main__":
    main()
