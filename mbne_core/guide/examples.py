"""A job's examples, from its options and its data, and what can be wrong with them. No kernels."""

from collections.abc import Hashable, Sequence

import numpy as np
from scipy import sparse

from mbne_core.data import Column, Data, Graph, Image, NumberColumn, Table, Texts, summarize
from mbne_core.data.phrases import counted, listed, quoted
from mbne_core.encode.cells import as_words
from mbne_core.encode.column_selection import Choice, choose_columns
from mbne_core.errors import InvalidOptionsError
from mbne_core.numerics.arrays import Ints
from mbne_core.options import MAX_CLUSTERS, Example, JobOptions
from mbne_core.steering import Examples


def examples_of(data: Data, options: JobOptions) -> Examples:
    """Checked. Where both speak of a row, `examples` overrides `examples_column`."""
    if not options.uses_examples:
        return Examples.of({})
    summary = summarize(data)
    names = {}
    if options.examples_column:
        names = _of_column(data, str(choose_columns(summary, options).examples))
    check_rows([example.row for example in options.examples or []], summary.n_rows)
    check_named_once(options.examples or [])
    names |= {example.row: example.name for example in options.examples or []}
    examples = Examples.of(names)
    check_names(examples.names, options)
    check_equal_rows(data, options, examples)
    return examples


def check_rows(rows: Sequence[int], n_rows: int) -> None:
    if unknown := [row for row in rows if row >= n_rows]:
        raise InvalidOptionsError(
            f"examples names row {unknown[0]}, but the data has {counted(n_rows, 'row')}. "
            f"Rows are counted from 0, so the last is {n_rows - 1}."
        )


def check_named_once(examples: Sequence[Example]) -> None:
    names: dict[int, str] = {}
    for example in examples:
        if (first := names.setdefault(example.row, example.name)) != example.name:
            raise InvalidOptionsError(
                f"examples names row {example.row} twice, as {quoted(first)} and as "
                f"{quoted(example.name)}. Give it one name."
            )


def check_names(names: Sequence[str], options: JobOptions) -> None:
    """Whether as many clusters as these names need are allowed."""
    limits = {
        "n_clusters": options.n_clusters,
        "max_clusters": options.max_clusters,
        "The limit on clusters": MAX_CLUSTERS,
    }
    for option, most in limits.items():
        if most and len(names) > most:
            raise InvalidOptionsError(
                f"{option} is {most:,}, but there are {len(names):,} names: {listed(names)}. "
                "Each name is a cluster. Allow more clusters, or use fewer names."
            )
    if options.new_clusters:
        return
    if not names:
        raise InvalidOptionsError(
            "new_clusters=false gives every row one of the examples' names, but there are no "
            "examples. Name some rows, or leave the option out."
        )
    for option, fewest in (
        ("n_clusters", options.n_clusters),
        ("min_clusters", options.min_clusters),
    ):
        if fewest and len(names) < fewest:
            raise InvalidOptionsError(
                f"{option} is {fewest:,}, but with new_clusters=false there is one cluster for "
                f"each of {counted(len(names), 'name')}. Leave out one of the two options."
            )


def check_equal_rows(data: Data, options: JobOptions, examples: Examples) -> None:
    """Rows that the job cannot tell apart must not have different names."""
    if isinstance(data, Graph | Image) or len(examples.names) < 2:
        return
    choice = choose_columns(summarize(data), options)
    keys = _keys(data.table if isinstance(data, Texts) else data, choice, examples.rows)
    firsts: dict[Hashable, tuple[int, str]] = {}
    for key, (row, name) in zip(keys, examples.by_row().items(), strict=True):
        first_row, first_name = firsts.setdefault(key, (row, name))
        if first_name != name:
            relation = "equal in all the columns that are clustered"
            if choice.group:
                relation = f"in one group of {quoted(choice.group)}"
            raise InvalidOptionsError(
                f"Rows {first_row} and {row} (counted from 0) are {relation}, so they share a "
                f"cluster. But they are named {quoted(first_name)} and {quoted(name)}. "
                "Give them one name, or leave one of them unnamed."
            )


def _of_column(data: Data, name: str) -> dict[int, str]:
    if isinstance(data, Graph):
        column = next(column for column in data.attributes if column.name == name)
    else:
        assert not isinstance(data, Image)
        table = data.table if isinstance(data, Texts) else data
        column = as_words(table, next(each for each in table.all_columns() if each.name == name))
    words, rows = [word.strip() for word in column.words], np.flatnonzero(column.codes >= 0)
    named = zip(rows.tolist(), column.codes[rows].tolist(), strict=True)
    if not (names := {row: words[code] for row, code in named if words[code]}):
        raise InvalidOptionsError(
            f"The examples_column {quoted(name)} is empty. Write the name of its group beside "
            "some rows, or leave the option out."
        )
    return names


def _keys(table: Table, choice: Choice, rows: Ints) -> list[Hashable]:
    """One for each of the rows, and equal for those that are clustered as one."""
    columns: list[Column] = []
    numbers = table.numbers[rows]
    if choice.features is not None:
        wanted = {choice.group} if choice.group else set(choice.features)
        columns = [column for column in table.all_columns() if column.name in wanted]
        numbers = numbers[:, [each.position for each in columns if isinstance(each, NumberColumn)]]
    words = [each.codes[rows].tolist() for each in columns if not isinstance(each, NumberColumn)]
    if not sparse.issparse(numbers):
        # Adding 0 turns -0.0 into 0.0, which has other bytes.
        return list(zip((row.tobytes() for row in numbers + 0), *words, strict=True))
    numbers.eliminate_zeros()
    numbers.sort_indices()
    parts = (np.split(part, numbers.indptr[1:-1]) for part in (numbers.indices, numbers.data))
    values = (places.tobytes() + cells.tobytes() for places, cells in zip(*parts, strict=True))
    return list(zip(values, *words, strict=True))
