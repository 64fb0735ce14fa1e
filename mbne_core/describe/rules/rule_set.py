"""A rule for each cluster, fitted so that each stands alone and all together label every row."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mbne_core.describe.rules.local_search import RuleSearch
from mbne_core.describe.rules.variables import Rule, Variable
from mbne_core.numerics.arrays import Array, Floats, Ints

_N_JOINT_PASSES = 2
_MANY_CLUSTERS = 50
"""Past this, a single joint pass has to do."""


@dataclass(frozen=True)
class RuleSet:
    rules: list[Rule]
    """By cluster."""
    order: list[int]
    """A row goes to the first of these clusters whose rule selects it."""
    fallback: int
    """The class of a row that no rule selects. It may be that of the outliers."""


@dataclass(frozen=True)
class Training:
    classes: Ints
    weights: Floats
    """Both (n_rows,)."""
    n_clusters: int
    candidates: Callable[[int], tuple[dict[int, Variable], Array]]
    """For a cluster: the variables that its rule may use, and their bins, (n_rows, n_variables)."""


def selects(rule: Rule, bins: dict[int, Array], n_rows: int) -> Array:
    """bins: by variable."""
    selected = np.zeros(n_rows, bool)
    for clause in rule:
        holds = np.ones(n_rows, bool)
        for condition in clause:
            holds &= condition.holds.take(bins[condition.variable])
        selected |= holds
    return selected


def fit_rules(training: Training, max_conditions: int) -> RuleSet:
    """First each rule alone. Then each in turn again, with an eye to what the others select."""
    classes, n_clusters = training.classes, training.n_clusters
    rules: list[Rule] = [[] for _ in range(n_clusters)]
    selected = np.zeros((n_clusters, len(classes)), bool)

    def refit(cluster: int, gains: Ints) -> None:
        if not (is_member := classes == cluster).any():
            return
        variables, bins = training.candidates(cluster)
        search = RuleSearch(variables, bins, training.weights, is_member, gains, max_conditions)
        rules[cluster] = search.improve(rules[cluster]) if rules[cluster] else search.start()
        selected[cluster] = search.selects(rules[cluster])

    for cluster in range(n_clusters):
        refit(cluster, np.zeros(len(classes), np.int8))
    for _ in range(_N_JOINT_PASSES if n_clusters <= _MANY_CLUSTERS else 1):
        order, fallback = _precedence(training, selected)
        is_open = np.ones(len(classes), bool)
        later = _first_match(selected, order, fallback, np.arange(len(classes)))
        for place, cluster in enumerate(order):
            # What each row would get if this rule and those before it were not there.
            rows = np.flatnonzero(selected[cluster] & (later == cluster))
            later[rows] = _first_match(selected, order[place + 1 :], fallback, rows)
            refit(cluster, is_open * ((classes == cluster).astype(np.int8) - (classes == later)))
            is_open &= ~selected[cluster]
    return RuleSet(rules, *_precedence(training, selected))


def _precedence(training: Training, selected: Array) -> tuple[list[int], int]:
    """The most precise rule comes first, and the rest of the rows get their commonest class."""
    classes, weights = training.classes, training.weights
    precisions = [
        weights[rows & (classes == cluster)].sum() / (weights[rows].sum() + weights.min())
        for cluster, rows in enumerate(selected)
    ]
    order: list[int] = np.argsort(-np.array(precisions), kind="stable").tolist()
    rest = ~selected.any(axis=0)
    return order, int(
        np.bincount(classes[rest], weights[rest]).argmax() if rest.any() else order[-1]
    )


def _first_match(selected: Array, order: list[int], fallback: int, rows: Ints) -> Ints:
    matches = np.vstack([selected[np.ix_(np.array(order, int), rows)], np.ones(len(rows), bool)])
    return np.asarray(np.array([*order, fallback])[matches.argmax(axis=0)])
