"""The lines of a profile. Each is a number for every row, whose mean the profile gives.

A column of numbers is one line. A category is a line for each value, and a text one for each
telling word: 1 where the row has it, so that the mean is a share.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
from scipy import sparse

from mbne_core.data import (
    Column,
    Graph,
    Image,
    NumberColumn,
    Table,
    WordColumn,
)
from mbne_core.data.sorting import natural_order
from mbne_core.data.summary import unnamed_column
from mbne_core.describe.clustered_data import ClusteredData, value_label
from mbne_core.encode.cells import dense_column, word_values
from mbne_core.encode.cluster_statistics import MISSING
from mbne_core.encode.key_phrases import find_key_phrases
from mbne_core.encode.ordered import fit_ordered
from mbne_core.encode.scales import plain
from mbne_core.encode.words import count_words
from mbne_core.geometry.partition.labels import membership
from mbne_core.io.inference.roles import is_date
from mbne_core.numerics.arrays import Array, Ints, Matrix

OTHER = "(other)"
NOT_EMPTY = "(not empty)"
MAX_VALUES = 2**21
"""Lines times clusters. Of a matrix with more columns, the fullest are kept."""

_FEW_CATEGORIES = 12
_MAX_CATEGORIES = 50
_N_JUDGED = 200
_WORDS_PER_CLUSTER = 3
_MAX_WORDS = 90
_TEXTS_SAMPLED = 10_000
_CHARACTERS_READ = 5000
_CELLS_PER_BLOCK = 2**20
_YEAR = re.compile(r"(?<!\d)[12]\d{3}(?!\d)")
_MONTH = re.compile(r"^\d{4}-\d\d")

Statistic = Literal["mean", "share"]


@dataclass(frozen=True)
class Line:
    name: str
    value: str | None
    statistic: Statistic
    weight: float
    """The column's say in the clusters; 0 if it had none."""
    place: int
    """The column's position in the file."""
    title: str
    """For readers: the column's label, if the file gives it one, and else its name."""

    @classmethod
    def of(cls, column: Column, value: str | None, weight: float, place: int) -> Self:
        statistic: Statistic = "mean" if value is None else "share"
        return cls(column.name, value, statistic, weight, place, column.label or column.name)


@dataclass(frozen=True)
class LineGroup:
    lines: list[Line]
    of_rows: Callable[[slice], Matrix]
    """(n_rows, n_lines) for a run of rows, with NaN for a missing number."""
    rows_per_block: int = 2**17
    n_dropped: int = 0
    """Columns of a very wide matrix that got no line."""


def lines_of(subject: ClusteredData) -> list[LineGroup]:
    match subject.data:
        case Graph() as graph:
            degrees = np.diff(graph.adjacency.indptr)
            attributes = [_attribute(c, place) for place, c in enumerate(graph.attributes)]
            return [_derived(["connections"], degrees[:, None]), *attributes]
        case Image() as image:
            down, across = np.indices(image.pixels.shape[:2]).reshape(2, -1)
            values = np.column_stack([across, down, image.pixels.reshape(-1, 3)])
            return [_derived(["x", "y", "red", "green", "blue"], values)]
    assert subject.table is not None
    return list(_of_table(subject, subject.table))


def _of_table(subject: ClusteredData, table: Table) -> Iterator[LineGroup]:
    if groups := subject.groups:
        name = f"rows per {subject.options.group_by}"
        yield _derived([name], groups.sizes[groups.of_row][:, None])
    measured: dict[int, Line] = {}
    columns, n_dropped = _columns(table, MAX_VALUES // subject.n_classes)
    for place, column in enumerate(columns):
        use = subject.use_of(column)
        weight, treatment = (use.weight, use.treated_as) if use else (0, "")
        is_group = column.name == subject.options.group_by
        words = subject.as_categories(column)
        if is_group or (column.role == "id" and not use):
            yield _presence(table, column, place)
        elif words is None:
            assert isinstance(column, NumberColumn)
            measured[column.position] = Line.of(column, None, weight, place)
        elif "meaning" in treatment or "words" in treatment or (column.role == "text" and not use):
            yield _telling_words(subject, words, weight, place)
        elif periods := _periods(words):
            yield _categories(periods, weight, place)
        elif treatment == "number" and isinstance(column, WordColumn):
            yield _spelled_numbers(words, weight, place)
        elif _hardly_repeats(words):
            yield _presence(table, column, place)
        else:
            yield _categories(words, weight, place)
    if measured:
        yield _numbers(table.numbers, measured, n_dropped, has_flags=not subject.has_counts)


def _attribute(column: WordColumn, place: int) -> LineGroup:
    """A graph keeps all that it knows of its nodes as words, also their numbers."""
    if periods := _periods(column):
        return _categories(periods, 0, place)
    if len(column.words) > _FEW_CATEGORIES and np.isfinite(word_values(column.words)).all():
        return _spelled_numbers(column, 0, place)
    if _hardly_repeats(column):
        return _is_there(column, column.codes >= 0, place)
    return _categories(column, 0, place)


def _hardly_repeats(column: WordColumn) -> bool:
    n_words = len(column.words)
    return n_words == 0 or n_words > max(len(column.codes) / 2, _FEW_CATEGORIES)


def _columns(table: Table, most: int) -> tuple[list[Column], int]:
    """The columns to tell of, and how many more there are."""
    width = table.numbers.shape[1]
    if width <= most:
        return table.all_columns(), 0
    sample = table.numbers[:: 1 + table.numbers.size // _CELLS_PER_BLOCK]
    kept = np.sort(np.argsort(-(sample != 0).sum(axis=0), kind="stable")[:most]).tolist()
    bare = [NumberColumn(unnamed_column(i), "feature", i) for i in kept if table.n_bare]
    is_kept = set(kept).__contains__
    named = [c for c in table.columns if isinstance(c, WordColumn) or is_kept(c.position)]
    return [*bare, *named], width - most


def _derived(names: list[str], values: Array) -> LineGroup:
    return LineGroup([Line(name, None, "mean", 1, -1, name) for name in names], values.__getitem__)


def _numbers(numbers: Matrix, lines: dict[int, Line], n_dropped: int, has_flags: bool) -> LineGroup:
    """lines: by position in `numbers`. With `has_flags`, a column of 0 and 1 reads as a share."""
    positions = np.array(list(lines))
    is_whole = np.array_equal(positions, np.arange(numbers.shape[1]))
    step = max(_CELLS_PER_BLOCK * numbers.shape[0] // max(numbers.size, 1), 1)

    def of_rows(rows: slice) -> Matrix:
        return numbers[rows] if is_whole else numbers[rows][:, positions]

    is_flag = np.full(len(lines), has_flags and not sparse.issparse(numbers))
    for start in range(0, numbers.shape[0], step):
        if not is_flag.any():
            break
        block = of_rows(slice(start, start + step))
        is_flag &= ((block == 0) | (block == 1) | np.isnan(block)).all(axis=0)
    described = [
        replace(line, value="1", statistic="share") if flag else line
        for line, flag in zip(lines.values(), is_flag.tolist(), strict=True)
    ]
    return LineGroup(described, of_rows, min(step, 2**17), n_dropped)


def _spelled_numbers(column: WordColumn, weight: float, place: int) -> LineGroup:
    values = np.append(word_values(column.words), np.nan)
    line = Line.of(column, None, weight, place)
    return LineGroup([line], lambda rows: values[column.codes[rows], None])


def _presence(table: Table, column: Column, place: int) -> LineGroup:
    """All that can be said of identifiers, and of names that hardly ever repeat."""
    if isinstance(column, WordColumn):
        return _is_there(column, column.codes >= 0, place)
    return _is_there(column, ~np.isnan(dense_column(table, column)), place)


def _is_there(column: Column, is_there: Array, place: int) -> LineGroup:
    line = Line.of(column, NOT_EMPTY, 0, place)
    return LineGroup([line], lambda rows: is_there[rows, None])


def _categories(column: WordColumn, weight: float, place: int) -> LineGroup:
    counts = np.bincount(column.codes + 1, minlength=len(column.words) + 1)[1:]
    commonest = np.argsort(-counts, kind="stable")[:_MAX_CATEGORIES]
    kept = _in_reading_order(column, commonest[counts[commonest] > 0])
    values = [column.words[code] for code in kept.tolist()]
    values = [value_label(column, value) or value for value in values]
    line_of_code = np.full(len(column.words) + 1, len(values))
    line_of_code[kept] = np.arange(len(values))
    if counts[kept].sum() < counts.sum():
        values.append(OTHER)
    if counts.sum() < len(column.codes):
        line_of_code[-1] = len(values)
        values.append(MISSING)

    def of_rows(rows: slice) -> Matrix:
        chosen = line_of_code[column.codes[rows]]
        one_hot = np.ones(len(chosen)), chosen, np.arange(len(chosen) + 1)
        return sparse.csr_array(one_hot, (len(chosen), len(values)))

    return LineGroup([Line.of(column, v, weight, place) for v in values], of_rows)


def _in_reading_order(column: WordColumn, codes: Ints) -> Ints:
    """Answers on a scale and numbered values rise; other values stay as they are."""
    words = [column.words[code] for code in codes.tolist()]
    if scale := fit_ordered(column):
        ranks = [scale.ranks.get(plain(word), len(words)) for word in words]
        return codes[np.argsort(ranks, kind="stable")]
    return codes[natural_order(words)] if all(word[:1].isdigit() for word in words) else codes


def _periods(column: WordColumn) -> WordColumn | None:
    """A column of dates as their years; if it lies in one year and is ISO 8601, as its months."""
    judged = column.words[:_N_JUDGED]
    if 2 * sum(is_date(word) and bool(_YEAR.search(word)) for word in judged) <= len(judged):
        return None

    def found_by(pattern: re.Pattern[str]) -> list[str]:
        return [found[0] if (found := pattern.search(word)) else OTHER for word in column.words]

    periods = found_by(_YEAR)
    if len(set(periods)) == 1 and _MONTH.match(judged[0]):
        periods = found_by(_MONTH)
    numbers = {period: number for number, period in enumerate(sorted(set(periods)))}
    codes = np.array([*map(numbers.__getitem__, periods), -1], np.int32)[column.codes]
    return replace(column, words=list(numbers), codes=codes)


def _telling_words(
    subject: ClusteredData, column: WordColumn, weight: float, place: int
) -> LineGroup:
    """A sample picks the words that each cluster has more often than the others."""

    def texts_of(codes: Ints) -> list[str]:
        return [column.words[c][:_CHARACTERS_READ] if c >= 0 else "" for c in codes.tolist()]

    def holds(codes: Ints, known: list[str] | None) -> tuple[list[str], Matrix]:
        words, counts = count_words(texts_of(codes), known)
        return words, (counts > 0).astype(np.float32)

    sampled = np.random.default_rng(0).permutation(len(column.codes))[:_TEXTS_SAMPLED]
    found, matrix = holds(column.codes[sampled], None)
    members = membership(subject.classes[sampled].astype(np.int32))
    holders, sizes = sparse.csr_array(members.T @ matrix), members.sum(axis=0)
    overall = matrix.sum(axis=0) / len(sampled)
    phrases = find_key_phrases(texts_of(column.codes[sampled]), is_clustered=weight > 0)
    topical = phrases.spaced_words() | set(map(phrases.spell, phrases.unspaced_words().tolist()))
    is_word = np.array([word in topical for word in found], bool)
    count = int(np.clip(_MAX_WORDS // len(subject.clusters), 1, _WORDS_PER_CLUSTER))
    chosen: dict[str, None] = {}
    for cluster in np.flatnonzero(sizes[: len(subject.clusters)]).tolist():
        shares = holders[[cluster]].toarray()[0] / sizes[cluster]
        leads = np.where(is_word, shares - overall, 0)
        best = np.argsort(-leads, kind="stable")[:count]
        chosen |= dict.fromkeys(found[at] for at in best[leads[best] > 0].tolist())
    if not chosen:
        assert subject.table is not None
        return _presence(subject.table, column, place)
    lines = [Line.of(column, word, weight, place) for word in chosen]
    return LineGroup(lines, lambda rows: holds(column.codes[rows], list(chosen))[1], 2**13)
