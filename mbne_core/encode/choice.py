"""Which columns do what: the roles found in the file, overridden by a job's options."""

from dataclasses import dataclass
from difflib import get_close_matches

from mbne_core.data.phrases import counted, listed, quoted
from mbne_core.data.summary import ColumnSummary, Summary, unnamed_column
from mbne_core.errors import InvalidDataError, InvalidOptionsError
from mbne_core.options import JobOptions, Kind

_COLUMN_OPTIONS = ("columns", "exclude", "id_column", "text_column", "reference_column")
_UNSUITED_OPTIONS: dict[Kind, tuple[str, ...]] = {
    "table": (),
    "text": ("columns",),
    "graph": ("columns", "exclude", "text_column"),
    "image": _COLUMN_OPTIONS,
}


@dataclass(frozen=True)
class Choice:
    features: list[str] | None
    """In the file's order. None takes a bare matrix whole, without spelling out its names."""
    text: str | None = None
    id: str | None = None
    reference: str | None = None


def check_columns(summary: Summary, options: JobOptions) -> None:
    """Refuse options that name no column, or that do not suit this data."""
    choose_columns(summary, options)


def choose_columns(summary: Summary, options: JobOptions) -> Choice:
    _check_kind(summary.kind, options)
    if summary.n_unlisted and not any(getattr(options, name) for name in _COLUMN_OPTIONS):
        _check_square(summary.n_rows, summary.n_unlisted, options)
        return Choice(features=None)

    unlisted = [ColumnSummary(unnamed_column(i), "feature", 0) for i in range(summary.n_unlisted)]
    columns = {column.name: column for column in [*unlisted, *summary.columns]}
    wanted = {_find(columns, name, "columns") for name in options.columns or []}
    excluded = {_find(columns, name, "exclude") for name in options.exclude or []}
    row_id, text, reference = (
        _find(columns, name, option) if (name := getattr(options, option)) else None
        for option in ("id_column", "text_column", "reference_column")
    )
    if reference is not None and reference in {*wanted, text}:
        raise InvalidOptionsError(
            f"Column {quoted(reference)} is the reference_column, which is never a feature. "
            "Cluster on other columns, or drop reference_column."
        )
    free = [column for column in columns.values() if column.name not in excluded]
    row_id = row_id or next((c.name for c in free if c.role == "id" and c.name not in wanted), None)

    if summary.kind in ("graph", "image"):
        return Choice([], None, row_id, reference)
    if text or summary.kind == "text":
        _check_kind("text", options)
        text = text or next((c.name for c in free if c.role == "text"), None)
        if text is None or text == reference:
            raise InvalidOptionsError(
                "The column of documents is left out. Name another with text_column."
            )
        return Choice([], text, row_id, reference)

    if wanted:
        features = [column for column in free if column.name in wanted]
    else:
        free = [column for column in free if column.name not in (row_id, reference)]
        features = [column for column in free if column.role == "feature"]
        features = features or [column for column in free if column.role == "category"]
    _check_features(features, list(columns))
    _check_square(summary.n_rows, len(features), options)
    return Choice([column.name for column in features], None, row_id, reference)


def _find(columns: dict[str, ColumnSummary], name: str, option: str) -> str:
    """The column that an option means: by its name, or by its position counted from 1."""
    for spelling in (name, name.strip(), f"column_{name.strip()}"):
        if spelling in columns:
            return spelling
    names = list(columns)
    close = get_close_matches(name, names[:5000], n=1)
    if close:
        advice = f"Did you mean {quoted(close[0])}?"
    else:
        advice = f"The columns are {listed(names)}." if names else f"Drop {option}."
    raise InvalidOptionsError(f"{option} names {quoted(name)}, which is not a column. {advice}")


def _check_kind(kind: Kind, options: JobOptions) -> None:
    for option in _UNSUITED_OPTIONS[kind]:
        if getattr(options, option):
            raise InvalidOptionsError(f"{option} does not apply to {kind} data. Drop the option.")
    if kind == "graph" and options.metric not in (None, "precomputed"):
        raise InvalidOptionsError(
            f"metric={options.metric} does not apply to a graph, whose edges are its "
            "similarities. Drop the option."
        )
    if kind in ("text", "image") and options.metric == "precomputed":
        raise InvalidOptionsError(
            f"metric=precomputed takes a square similarity matrix, not {kind} data. "
            "Drop the option."
        )


def _check_features(features: list[ColumnSummary], names: list[str]) -> None:
    if not features:
        raise InvalidDataError(
            f"No column is left to cluster on among {listed(names)}: identifiers, labels, "
            "constants, dates and free text are left out. Name the ones to use with columns, "
            "or a column of documents with text_column."
        )
    for column in features:
        if column.problem:
            raise InvalidDataError(column.problem)


def _check_square(n_rows: int, n_features: int, options: JobOptions) -> None:
    if options.metric == "precomputed" and n_rows != n_features:
        raise InvalidDataError(
            f"metric=precomputed takes a square similarity matrix, but the data has "
            f"{counted(n_rows, 'row')} and {counted(n_features, 'feature column')}. "
            "Post one column for each row, or use another metric."
        )
