"""From a clustered table to its rules: fit them, write them out, and measure them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from mbne_core.data import NumberColumn, Table
from mbne_core.data.phrases import listed
from mbne_core.describe.clustered_data import ClusteredData
from mbne_core.describe.partition import OUTLIER
from mbne_core.describe.rules.candidates import Candidates, usable_columns
from mbne_core.describe.rules.predicates import Comparison, Predicate, in_words, predicate_of
from mbne_core.describe.rules.rule_set import RuleSet, fit_rules, selects
from mbne_core.describe.rules.spellings import FileColumns
from mbne_core.describe.rules.sql import SqlColumn
from mbne_core.describe.rules.variables import Clause, Rule, Variable
from mbne_core.encode.cells import dense_column
from mbne_core.io.user_rows import UserRows
from mbne_core.numerics.arrays import Array, Ints

DEFAULT_CONDITIONS = 4
_N_FOLDS = 5
_ENOUGH_HELD_OUT = 2000
_CELLS_PER_BLOCK = 2**21


@dataclass(frozen=True)
class ClusterRule:
    label: int
    text: str
    sql: str
    precision: float
    recall: float
    """Both over all rows."""
    n_conditions: int


@dataclass(frozen=True)
class Rules:
    accuracy: float
    """Of `sql`, on rows that the rules were not fitted on."""
    rules: list[ClusterRule]
    sql: str
    """An expression that gives every row a label."""
    warnings: list[str]


def find_rules(
    subject: ClusteredData,
    open_rows: Callable[[], UserRows],
    max_conditions: int = DEFAULT_CONDITIONS,
) -> Rules | None:
    """None if no column of the file can be in a rule, as where only texts were clustered."""
    if (table := subject.table) is None:
        return None
    file = FileColumns(open_rows, table)
    barred = {column.name for column in table.all_columns() if not file.has(column)}
    unreadable: list[str] = []
    # Only the columns that the rules use are worth a pass over the file.
    while columns := usable_columns(subject, barred.union(unreadable)):
        candidates = Candidates(subject, columns)
        rule_set = _fit(candidates, np.arange(len(candidates.rows)), max_conditions)
        used = {key: candidates.variable(key) for key in _keys_of(rule_set)}
        spellings = file.spellings(used)
        found = {key: SqlColumn.of(variable, spellings[key]) for key, variable in used.items()}
        in_sql = {key: column for key, column in found.items() if column}
        if len(in_sql) == len(used):
            break
        unreadable += [used[key].column.name for key in used if key not in in_sql]
    else:
        return None

    rules = _written(subject, candidates, rule_set, in_sql)
    padded = [v.column.name for v in used.values() if file.is_padded(v.column)]
    return Rules(
        round(_accuracy(subject, candidates, rule_set, max_conditions), 4),
        rules,
        _case_expression(rules, rule_set),
        _warnings(subject, unreadable, padded),
    )


def _fit(candidates: Candidates, kept: Ints, max_conditions: int) -> RuleSet:
    return fit_rules(candidates.training(kept), max_conditions)


def _keys_of(rule_set: RuleSet) -> list[int]:
    return sorted({c.variable for rule in rule_set.rules for clause in rule for c in clause})


def _selections(
    candidates: Candidates, rule_set: RuleSet, rows: Ints
) -> Iterator[tuple[Ints, Iterator[tuple[int, Array]]]]:
    """For each block of the rows, what each rule selects there, in the order of precedence."""
    keys = _keys_of(rule_set)
    step = _CELLS_PER_BLOCK // max(len(keys), 16)
    for start in range(0, len(rows), step):
        block = rows[start : start + step]
        bins = candidates.bins(keys, block)
        yield block, ((k, selects(rule_set.rules[k], bins, len(block))) for k in rule_set.order)


def _written(
    subject: ClusteredData, candidates: Candidates, rule_set: RuleSet, in_sql: dict[int, SqlColumn]
) -> list[ClusterRule]:
    n_selected, n_right = np.zeros((2, len(subject.clusters)), np.int64)
    for block, selections in _selections(candidates, rule_set, np.arange(len(subject.classes))):
        classes = subject.classes[block]
        for cluster, selected in selections:
            n_selected[cluster] += np.count_nonzero(selected)
            n_right[cluster] += np.count_nonzero(classes[selected] == cluster)

    def write(rule: Rule) -> tuple[str, str]:
        assert subject.table is not None
        clauses = [_predicates(subject.table, candidates, clause) for clause in rule]
        parts = [" AND ".join(in_sql[key].condition(p) for key, p in each) for each in clauses]
        if len(parts) > 1:
            # In brackets, so that a user's own AND applies to the whole.
            sql = "(" + " OR ".join(f"({part})" for part in parts) + ")"
        else:
            sql = (parts[0] or "1 = 1") if parts else "1 = 0"
        return in_words([[predicate for _, predicate in each] for each in clauses]), sql

    return [
        ClusterRule(
            cluster.label,
            *write(rule),
            precision=round(float(n_right[at] / max(n_selected[at], 1)), 6),
            recall=round(float(n_right[at] / cluster.size), 6),
            n_conditions=sum(map(len, rule)),
        )
        for at, (cluster, rule) in enumerate(zip(subject.clusters, rule_set.rules, strict=True))
    ]


def _predicates(
    table: Table, candidates: Candidates, clause: Clause
) -> list[tuple[int, Predicate]]:
    """With their variables' keys. Those of one column stand together, the lower limit first."""
    keys, pairs = [condition.variable for condition in clause], []
    for condition in clause:
        variable = candidates.variable(condition.variable)
        pairs.append((condition.variable, predicate_of(condition, variable, _all(table, variable))))
    return sorted(
        pairs,
        key=lambda p: (keys.index(p[0]), not (isinstance(p[1], Comparison) and p[1].is_above)),
    )


def _all(table: Table, variable: Variable) -> Array:
    if variable.by_code is not None:
        return np.asarray(variable.by_code[variable.codes])
    assert isinstance(variable.column, NumberColumn)
    return dense_column(table, variable.column)


def _case_expression(rules: list[ClusterRule], rule_set: RuleSet) -> str:
    cases = [f"  WHEN {rules[at].sql} THEN {rules[at].label}" for at in rule_set.order]
    fallback = rules[rule_set.fallback].label if rule_set.fallback < len(rules) else OUTLIER
    return "\n".join(["CASE", *cases, f"  ELSE {fallback}", "END"])


def _accuracy(
    subject: ClusteredData, candidates: Candidates, rule_set: RuleSet, max_conditions: int
) -> float:
    """On the rows outside the sample. If those are few, by cross-validation.

    The rows of a group are held out together, as one of them would give the others away.
    """
    n_rows, sample = len(subject.classes), candidates.rows
    units = np.arange(n_rows) if subject.groups is None else subject.groups.of_row
    unseen = np.flatnonzero(~np.isin(units, units[sample]))
    sizes = np.bincount(subject.classes)
    n_unseen = np.bincount(subject.classes[unseen], minlength=len(sizes))
    # Small clusters are in the sample whole, so the rest must speak for nearly all rows.
    if len(unseen) >= _ENOUGH_HELD_OUT and sizes[n_unseen > 0].sum() >= 0.99 * n_rows:
        is_right = _labels_rightly(subject, candidates, rule_set, unseen)
        weights = (sizes / n_unseen.clip(1))[subject.classes[unseen]]
        return float(np.average(is_right, weights=weights))

    _, firsts, unit_of_row = np.unique(units[sample], return_index=True, return_inverse=True)
    shuffled = np.random.default_rng(0).permutation(len(firsts))
    by_class = shuffled[np.argsort(subject.classes[sample[firsts[shuffled]]], kind="stable")]
    folds = (np.argsort(by_class) % _N_FOLDS)[unit_of_row]
    is_right, is_tried = np.zeros((2, len(sample)), bool)
    for fold in range(min(_N_FOLDS, len(firsts))):
        if is_tried.sum() >= _ENOUGH_HELD_OUT or len(firsts) == 1:
            break
        held = folds == fold
        without = _fit(candidates, np.flatnonzero(~held), max_conditions)
        is_right[held] = _labels_rightly(subject, candidates, without, sample[held])
        is_tried |= held
    if not is_tried.any():
        return 1.0
    return float(np.average(is_right[is_tried], weights=candidates.weights[is_tried]))


def _labels_rightly(
    subject: ClusteredData, candidates: Candidates, rule_set: RuleSet, rows: Ints
) -> Array:
    verdicts = []
    for block, selections in _selections(candidates, rule_set, rows):
        given = np.full(len(block), -1)
        for cluster, selected in selections:
            given[selected & (given < 0)] = cluster
        verdicts.append(np.where(given < 0, rule_set.fallback, given) == subject.classes[block])
    return np.concatenate(verdicts)


def _warnings(subject: ClusteredData, unreadable: list[str], padded: list[str]) -> list[str]:
    warnings = []
    if group := subject.options.group_by:
        warnings.append(
            f"Each {group} was clustered by all its rows together, but a rule sees one row at a "
            "time, and its figures count rows."
        )
    if unreadable:
        warnings.append(
            f"The rules leave out {listed(unreadable)}, whose cells are spelled in a way that "
            "standard SQL cannot read. Write them as plain numbers to have them used."
        )
    if padded:
        warnings.append(
            f"The file has spaces around the names {listed(padded)}, and the SQL has none. Take "
            "them off in a database that keeps them, as SQLite does."
        )
    return warnings
