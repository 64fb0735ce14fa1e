"""Why each column that is no feature was left out."""

from mbne_core.data.summary import ColumnSummary, Summary
from mbne_core.encode.column_selection import Choice
from mbne_core.encode.features import Features, LeftOut
from mbne_core.options import JobOptions, Kind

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
