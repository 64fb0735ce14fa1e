"""The best rule for one cluster, by adding, replacing and dropping conditions while that pays."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mbne_core.describe.rules.variables import (
    EMPTY,
    N_BINS,
    OTHER,
    Clause,
    Condition,
    Rule,
    Variable,
    n_digits,
)
from mbne_core.numerics.arrays import Array, Floats, Ints

_PRICE_SHARE = 0.01
_PRICE_ROWS = 1.5
"""A condition must earn this share of its cluster's rows, and so many rows besides."""
_TERM_PRICE = 0.5
"""Of a condition's price, for each further value that it lists."""
_ROUNDING_PRICE = 0.15
"""Of a condition's price, what a rounder threshold may cost."""
_GAIN_WEIGHT = 1.0
_NARROW = 0.25
_MAX_LISTED = 4
_MAX_MOVES = 12


@dataclass(frozen=True)
class RuleSearch:
    """A rule's score is in rows: its F1 times the cluster's size, plus its gains, less a price."""

    variables: dict[int, Variable]
    bins: Array
    """(n_rows, len(variables))."""
    weights: Floats
    is_member: Array
    gains: Ints
    """(n_rows,): 1 if all rules together label the row rightly only where this one selects it,
    -1 if only where it does not, and else 0."""
    max_conditions: int

    def start(self) -> Rule:
        """The better of two searches. One sets out from the best single condition, and the other
        from a narrower one, which a cluster that lies in several places needs."""
        rules = [self.improve([[]])]
        if narrow := self._best_condition([], [], _NARROW):
            starts = map(self._polished, self._neighbours([[narrow]]))
            rules.append(self.improve(max(starts, key=self._score, default=[[narrow]])))
        return max(rules, key=self._score)

    def improve(self, rule: Rule) -> Rule:
        rule = self._polished(rule)
        for _ in range(_MAX_MOVES):
            best = max(map(self._polished, self._neighbours(rule)), key=self._score, default=rule)
            if self._score(best) <= self._score(rule):
                break
            rule = best
        return rule

    def selects(self, rule: Rule) -> Array:
        selected = np.zeros(len(self.bins), bool)
        for clause in rule:
            selected |= self._all_hold(clause)
        return selected

    def _neighbours(self, rule: Rule) -> Iterator[Rule]:
        """The rules with a condition less, a condition more, or a clause more."""
        room, selected = self.max_conditions - sum(map(len, rule)), self.selects(rule)
        can_narrow = room > 0 and self.weights @ (selected & ~self.is_member) > self._price / 3
        for at, clause in enumerate(rule):
            others = rule[:at] + rule[at + 1 :]
            for place in range(len(clause)):
                rest = clause[:place] + clause[place + 1 :]
                shorter = [*others, rest] if rest else others
                if shorter and self._score(shorter) > self._score(rule) - 2 * self._price:
                    yield shorter
            if (can_narrow or not clause) and (added := self._best_condition(others, clause)):
                yield [*others, [*clause, added]]
        if room > 0 and self.weights @ (self.is_member & ~selected) > self._price:
            yield from self._with_new_clause(rule, room)

    def _with_new_clause(self, rule: Rule, room: int) -> Iterator[Rule]:
        """One condition rarely pays at once, so the first is chosen for the missed rows alone."""
        clause: Clause = []
        longer: list[Rule] = []
        while len(clause) < room and (
            added := self._best_condition(rule, clause, None if clause else 1)
        ):
            clause = [*clause, added]
            longer.append([*rule, clause])
        if longer:
            yield max(longer, key=self._score)

    def _polished(self, rule: Rule) -> Rule:
        """Each condition in turn is replaced by the best one, given all the others."""
        for at in range(len(rule)):
            for place in range(len(rule[at])):
                before, after = rule[at][:place], rule[at][place + 1 :]
                if found := self._best_condition(rule[:at] + rule[at + 1 :], before + after):
                    changed = [*rule[:at], [*before, found, *after], *rule[at + 1 :]]
                    rule = max(rule, changed, key=self._score)
        return rule

    def _score(self, rule: Rule) -> float:
        conditions = [condition for clause in rule for condition in clause]
        if not conditions and not self.is_member.all():
            return -np.inf
        cost = sum(1 + _TERM_PRICE * (condition.n_terms - 1) for condition in conditions)
        return float(_merit(self._tallies @ self.selects(rule), self._size) - self._price * cost)

    def _best_condition(
        self, others: Rule, clause: Clause, reach: float | None = None
    ) -> Condition | None:
        """The one to add to `clause`, in a rule that also has the clauses `others`.

        reach: judge by the rows that `others` miss alone, and let recall count this much.
        """
        taken = self.selects(others)
        base, size = self._tallies @ taken, self._size
        counts = self._histograms(np.flatnonzero(self._all_hold(clause) & ~taken))
        if reach:
            base, size, counts[2] = np.zeros(3), reach * (size - base[0]), 0
        found = [
            best(places, counts[:, places], base, size)
            for best, places in [
                (self._best_threshold, np.flatnonzero(self._is_ordered)),
                (self._best_values, np.flatnonzero(~self._is_ordered)),
            ]
            if len(places)
        ]
        merit, condition = max(found, key=lambda pair: pair[0], default=(-np.inf, None))
        return condition if merit > -np.inf else None

    def _best_threshold(
        self, places: Ints, counts: Floats, base: Floats, size: float
    ) -> tuple[float, Condition]:
        """counts: (3, len(places), N_BINS), as `_tallies`. The last threshold is above all values,
        and so tells empty cells from the others."""
        lengths = self._n_thresholds[places]
        below = counts[:, :, : lengths.max() + 1].cumsum(axis=2)
        sides = [below, below[:, :, -1:] - below]
        if counts[1, :, EMPTY].any():
            sides += [side + counts[:, :, EMPTY:] for side in sides]
        tallies = np.stack(sides, axis=1)
        merits = _merit(tallies + base[:, None, None, None], size)
        merits[2:] -= self._price * _TERM_PRICE
        is_idle = (tallies[1] < 1e-9) | (tallies[1] > counts[1, 0].sum() - 1e-9)
        merits[is_idle | (np.arange(below.shape[2]) > lengths[:, None])] = -np.inf
        side, at, best = map(int, np.unravel_index(merits.argmax(), merits.shape))
        variable = self._keys[places[at]]
        thresholds = self.variables[variable].thresholds
        if best < len(thresholds) and merits[side, at, best] > -np.inf:
            best = self._roundest(merits[side, at, : len(thresholds)], thresholds)
        holds = (np.arange(N_BINS) > best) == bool(side % 2)
        holds[len(thresholds) + 1 :], holds[EMPTY] = False, side > 1
        n_terms = 2 if side > 1 and best < len(thresholds) else 1
        return float(merits[side, at, best]), Condition(variable, holds, n_terms)

    def _roundest(self, merits: Floats, thresholds: Floats) -> int:
        """Among the thresholds that are about the best, and then the nearest to their middle."""
        good = np.flatnonzero(merits >= merits.max() - _ROUNDING_PRICE * self._price)
        low, high = thresholds[good[[0, -1]]]
        # A threshold at the very edge of a gap would be the first to fail on new rows.
        distances = np.abs(thresholds[good] - (low / 2 + high / 2)) / max(high - low, 1e-300)
        digits = [n_digits(threshold) for threshold in thresholds[good].tolist()]
        return int(good[np.argmin(digits + 3 * distances)])

    def _best_values(
        self, places: Ints, counts: Floats, base: Floats, size: float
    ) -> tuple[float, Condition]:
        """A few values that a row must have one of, or none of."""
        worth = 1.5 * counts[0] - 0.5 * counts[1] + _GAIN_WEIGHT * counts[2]
        can_list = (counts[1] > 0) & (np.arange(N_BINS) != OTHER)
        keys = np.where(can_list, np.stack([-worth, worth]), np.inf)
        listed = np.argsort(keys, axis=2, kind="stable")[:, :, :_MAX_LISTED]
        tallies = np.take_along_axis(counts[:, None], listed[None], axis=3).cumsum(axis=3)
        tallies[:, 1] = counts.sum(axis=2, keepdims=True) - tallies[:, 1]
        merits = _merit(tallies + base[:, None, None, None], size)
        merits -= self._price * _TERM_PRICE * np.arange(_MAX_LISTED)
        is_idle = (tallies[1] < 1e-9) | (tallies[1] > counts[1, 0].sum() - 1e-9)
        merits[is_idle | np.isinf(np.take_along_axis(keys, listed, axis=2))] = -np.inf
        side, at, last = map(int, np.unravel_index(merits.argmax(), merits.shape))
        holds = np.isin(np.arange(N_BINS), listed[side, at, : last + 1], invert=bool(side))
        return float(merits[side, at, last]), Condition(self._keys[places[at]], holds, last + 1)

    def _histograms(self, rows: Ints) -> Floats:
        """(3, n_variables, N_BINS): the `_tallies` of these rows, by bin."""
        width = self.bins.shape[1]
        # One count serves all three tallies, since there are only four sorts of row.
        sorts = 2 * self.is_member[rows] + (self.gains[rows] != 0)
        cells = self.bins[rows] + N_BINS * (np.arange(width) + width * sorts[:, None])
        counts = np.bincount(cells.ravel(), self.weights[rows].repeat(width), 4 * width * N_BINS)
        by_sort = np.array([[0, 0, 1, 1], [1, 1, 1, 1], [0, -1, 0, 1]], float)
        return np.asarray(by_sort @ counts.reshape(4, -1)).reshape(3, width, N_BINS)

    def _all_hold(self, clause: Clause) -> Array:
        holds = np.ones(len(self.bins), bool)
        for condition in clause:
            holds &= condition.holds.take(self.bins[:, self._keys.index(condition.variable)])
        return holds

    @cached_property
    def _tallies(self) -> Floats:
        """(3, n_rows): what selecting a row adds to the members, to the rows and to the gains."""
        sorts = np.stack([self.is_member, np.ones(len(self.bins)), self.gains])
        return np.asarray(sorts * self.weights)

    @cached_property
    def _size(self) -> float:
        return float(self.weights @ self.is_member)

    @cached_property
    def _price(self) -> float:
        n_members = int(np.count_nonzero(self.is_member))
        return self._size * (_PRICE_SHARE + min(_PRICE_ROWS / max(n_members, 1), 0.1))

    @cached_property
    def _keys(self) -> list[int]:
        return list(self.variables)

    @cached_property
    def _is_ordered(self) -> Array:
        return np.array([variable.is_ordered for variable in self.variables.values()])

    @cached_property
    def _n_thresholds(self) -> Ints:
        return np.array([len(variable.thresholds) for variable in self.variables.values()])


def _merit(tallies: Floats, size: float) -> Floats:
    members, rows, gains = tallies
    return np.asarray(2 * size * members / (rows + size + 1e-300) + _GAIN_WEIGHT * gains)
