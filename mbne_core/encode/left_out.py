"""The columns that are no features: why each was left out, and the warnings that follow."""

from mbne_core.data import NumberColumn, Table
from mbne_core.data.phrases import listed
from mbne_core.data.summary import ColumnSummary, Summary
from mbne_core.encode.column_selection import Choice
from mbne_core.encode.features import Features, LeftOut
from mbne_core.encode.tables import TableEncoder
from mbne_core.io.inference.matrices import MISSING_WARNING, missing_warning
from mbne_core.options import JobOptions, Kind

_NOT_USED = "Not used as features: "
_BY_ROLE = {
    "id": "It looks like an identifier.",
    "label": "It looks like known classes.",
    "ignored": "It is constant, empty or a date, or has too many different values.",
}


def explain_left_out(
    summary: Summary, choice: Choice, options: JobOptions, features: Features
) -> list[LeftOut]:
    """In the order of the file."""
    if choice.features is None:
        return []
    used = {*choice.features, *(name for block in features.blocks for name in block.columns)}
    return [
        LeftOut(column.name, _reason(column, choice, options, summary.kind))
        for column in summary.columns
        if column.name not in used
    ]


def warn_of_columns(table: Table, choice: Choice, encoder: TableEncoder) -> list[str]:
    """The dataset's warnings, made true for a job.

    The dataset speaks of the columns that a job would use by default: of their missing cells, of
    their flaws and, in format 1, of which they are.
    """
    if choice.features is None:
        return table.warnings
    used = {*choice.features, *(name for part in encoder.parts for name in part.sources)}
    columns = table.all_columns()
    flaws = {column.problem for column in columns if column.name not in used}
    warnings = [
        warning
        for warning in table.warnings
        if not warning.startswith((_NOT_USED, MISSING_WARNING)) and warning not in flaws
    ]
    n_missing = sum(
        int(table.n_missing[column.position])
        for column in columns
        if column.name in used and isinstance(column, NumberColumn) and column.role != "category"
    )
    return warnings + missing_warning(n_missing) + _not_used(choice, used)


def _not_used(choice: Choice, used: set[str]) -> list[str]:
    passed_over = [name for name in choice.passed_over if name not in used]
    if not choice.switched_off:
        advice = "The columns option overrides this."
    elif passed_over:
        advice = f"The options switch off {listed(choice.switched_off)}."
    else:
        advice = "That is as the options ask."
    names = choice.switched_off + passed_over
    return [f"{_NOT_USED}{listed(names)}. {advice}"] if names else []


def _reason(column: ColumnSummary, choice: Choice, options: JobOptions, summary_kind: Kind) -> str:
    given_roles = {
        choice.id: "It names the rows.",
        choice.reference: "It is the reference_column.",
        choice.weight: "It is the weight_column.",
        choice.examples: "It is the examples_column.",
        choice.group: "It is the group_by column.",
    }
    if column.name in given_roles:
        return given_roles[column.name]
    if column.name in choice.excluded:
        return "It is in exclude."
    if choice.column_weights.get(column.name) == 0:
        return "It has the weight 0 in column_weights."
    if options.columns:
        return "It is not in columns."
    if choice.text and (options.text_column or summary_kind == "text"):
        return "Only the column of documents is clustered."
    if column.role in _BY_ROLE:
        return f"{_BY_ROLE[column.role]} The columns option overrides this."
    return "It is of another kind than the features. The columns option overrides this."
