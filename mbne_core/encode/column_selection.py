"""Which columns do what: the roles found in the file, overridden by a job's options."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from difflib import get_close_matches

from mbne_core.data.phrases import counted, listed, quoted
from mbne_core.data.summary import ColumnSummary, Role, Summary, unnamed_column
from mbne_core.errors import InvalidDataError, InvalidOptionsError
from mbne_core.options import JobOptions, Kind

_NEVER_FEATURES = ("reference_column", "weight_column", "group_by", "examples_column")
_ROLE_OPTIONS = ("id_column", "text_column", *_NEVER_FEATURES)
_COLUMN_OPTIONS = ("columns", "exclude", "column_weights", *_ROLE_OPTIONS)
_FEATURE_OPTIONS = ("column_weights", "weight_column", "group_by")
_UNSUITED_OPTIONS: dict[Kind, tuple[str, ...]] = {
    "table": (),
    "text": ("columns", "column_weights"),
    "graph": ("columns", "exclude", "text_column", *_FEATURE_OPTIONS),
    "image": _COLUMN_OPTIONS,
}


@dataclass(frozen=True)
class Choice:
    features: list[str] | None
    """In the file's order. None takes a bare matrix whole, without spelling out its names."""
    text: str | None = None
    """The column of documents, if they are all that is clustered."""
    id: str | None = None
    reference: str | None = None
    weight: str | None = None
    group: str | None = None
    examples: str | None = None
    column_weights: dict[str, float] = field(default_factory=dict)
    excluded: Collection[str] = ()
    passed_over: list[str] = field(default_factory=list)
    """The columns that are not features for their role alone: no option spoke of them."""
    switched_off: list[str] = field(default_factory=list)
    """Those that `columns`, `exclude` or a weight of 0 leaves out, and that have no other use."""


def check_columns(summary: Summary, options: JobOptions) -> None:
    """Refuse options that name no column, or that do not suit this data."""
    choose_columns(summary, options)


def choose_columns(
    summary: Summary, options: JobOptions, annotations: Collection[str] = ()
) -> Choice:
    """`annotations` are the columns that are features only if an option says so."""
    _check_kind(summary.kind, options)
    if summary.n_unlisted and not any(getattr(options, name) for name in _COLUMN_OPTIONS):
        _check_square(summary.n_rows, summary.n_unlisted, options)
        return Choice(features=None)

    unlisted = [ColumnSummary(unnamed_column(i), "feature", 0) for i in range(summary.n_unlisted)]
    columns = {column.name: column for column in [*unlisted, *summary.columns]}
    wanted = _find_all(columns, options.columns or [], "columns")
    excluded = _find_all(columns, options.exclude or [], "exclude")
    weights = {
        column: weight
        for name, weight in (options.column_weights or {}).items()
        for column in _find_all(columns, [name], "column_weights")
    }
    roles = {
        option: find_column(columns, name, option)
        for option in _ROLE_OPTIONS
        if (name := getattr(options, option))
    }
    row_id, text, reference, weight, group, examples = map(roles.get, _ROLE_OPTIONS)
    weighed = {name for name in weights if weights[name]}
    _check_roles(roles, wanted | weighed | {text})
    if unused := sorted(weighed & excluded or (weighed - wanted if wanted else ())):
        raise InvalidOptionsError(
            f"column_weights names {listed(unused)}, which columns or exclude leaves out. "
            "Drop the weight, or use the column."
        )
    free = [column for column in columns.values() if column.name not in excluded]
    asked = wanted | weighed
    free = [column for column in free if column.name != examples]
    row_id = row_id or next((c.name for c in free if c.role == "id" and c.name not in asked), None)
    choice = Choice([], None, row_id, reference, weight, group, examples, weights, excluded)

    if summary.kind in ("graph", "image"):
        return choice
    if text or summary.kind == "text":
        _check_kind("text", options)
        text = text or next((c.name for c in free if c.role == "text"), None)
        if text is None or text in (reference, weight, group):
            raise InvalidOptionsError(
                "The column of documents is left out. Name another with text_column."
            )
        return replace(choice, features=[text], text=text)

    free = [column for column in free if weights.get(column.name) != 0]
    if wanted:
        free = features = [column for column in free if column.name in wanted]
    else:
        free = [c for c in free if c.name in weighed or c.name not in roles.values()]
        candidates = [column for column in free if column.name not in annotations]
        used = weighed | {column.name for column in _by_role(candidates, options)}
        features = [column for column in free if column.name in used]
    _check_features(features, list(columns))
    _check_square(summary.n_rows, len(features), options)
    names = [column.name for column in features]
    taken = {*names, None if group else row_id}
    spoken_for = {*(column.name for column in free), *roles.values(), row_id}
    is_text = len(features) == 1 and features[0].role == "text"
    return replace(
        choice,
        features=names,
        text=names[0] if is_text else None,
        passed_over=[column.name for column in free if column.name not in taken],
        switched_off=[name for name in columns if name not in spoken_for],
    )


def _by_role(columns: list[ColumnSummary], options: JobOptions) -> list[ColumnSummary]:
    """`auto` finds out which columns matter. The other methods cannot, so they get one kind."""
    kinds: list[tuple[Role, ...]] = [("feature",), ("category",), ("text",)]
    if (options.method == "auto" or options.group_by) and options.metric != "precomputed":
        kinds = [("feature", "category", "text")]
    candidates = ([column for column in columns if column.role in roles] for roles in kinds)
    return next(filter(None, candidates), [])


def _find_all(columns: dict[str, ColumnSummary], names: list[str], option: str) -> set[str]:
    """The name of a vector stands for all its elements."""
    vectors: dict[str | None, list[str]] = {}
    for column in columns.values():
        vectors.setdefault(column.vector, []).append(column.name)
    return {
        found
        for name in names
        for found in vectors.get(name) or [find_column(columns, name, option)]
    }


def _check_roles(roles: dict[str, str], features: set[str | None]) -> None:
    for option in _NEVER_FEATURES:
        if option in roles and roles[option] in features:
            raise InvalidOptionsError(
                f"Column {quoted(roles[option])} is the {option}, which is never a feature. "
                f"Cluster on other columns, or drop {option}."
            )


def find_column(columns: Collection[str], name: str, option: str) -> str:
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
    for option in _FEATURE_OPTIONS:
        if options.metric == "precomputed" and getattr(options, option):
            raise InvalidOptionsError(f"{option} does not apply to similarities. Drop the option.")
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
            "constants and dates are left out. Name the ones to use with columns, "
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
