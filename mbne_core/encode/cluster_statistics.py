"""What can be said of some rows in the user's own units and words, whatever the kind of data.

Features are made for distances: scaled, filled in, embedded. Facts are made to be read.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Literal

import numpy as np
from scipy import sparse

from mbne_core.data import (
    MAX_LISTED_COLUMNS,
    Column,
    Data,
    Graph,
    Image,
    NumberColumn,
    Table,
    Texts,
    WordColumn,
)
from mbne_core.data.summary import unnamed_column
from mbne_core.encode.cells import category_key, dense_column, word_values
from mbne_core.encode.discrete import MAX_CODES, are_counts, is_code, is_flag, spell
from mbne_core.encode.key_phrases import KeyPhrases, find_key_phrases
from mbne_core.encode.usage import Usage
from mbne_core.encode.words import count_words
from mbne_core.numerics.arrays import Array, Ints, Matrix

MISSING = "(missing)"
DAYS_PER_YEAR = 365.2425

_MAX_CATEGORIES = 200
_MAX_INSPECTED = 500
"""Among more numeric columns than this, flags and codes are not looked for."""
_N_PROBED_ROWS = 16
_MAX_SPARSE_FACTS = 20_000
_CHARACTERS_READ = 3_000_000
_PREVIEW_LENGTH = 160
_PLACES = (
    *("top left", "top", "top right", "left", "centre", "right"),
    *("bottom left", "bottom", "bottom right"),
)

Statistic = Literal["mean", "share"]


@dataclass(frozen=True)
class Facts:
    """Numbers, categories or words: one column of `matrix` for each fact."""

    statistic: Statistic
    matrix: Matrix
    """(n_rows, n_facts); 0 or 1 for a share. In numbers and flags, NaN marks a missing cell."""
    names: list[str]
    """For readers, so by the column's label if it has one."""
    columns: list[str] | None
    """The user's column behind each fact; None for what was derived, such as a node's degree."""
    values: list[str] | None
    """For shares: the category or the word."""
    is_clustered: bool
    n_told: int = 5
    """How many of them it takes to describe a cluster."""
    form: Literal["flags", "counts", "dates"] | None = None
    """Flags are shares, each of another column. Counts are means, and have markers.

    Dates count in years, such as 2021.4.
    """


@dataclass(frozen=True)
class RowFacts:
    groups: list[Facts]
    previews: list[str] | None = None
    """How each row's text begins."""
    colours: Array | None = None
    """(n_rows, 3) sRGB bytes."""
    labels: dict[str, str] = field(default_factory=dict)
    """By name, for the columns that have one. Counts have theirs only in `Facts.names`."""
    phrases: KeyPhrases | None = None
    """Of the texts that `previews` show."""

    @property
    def lacks_phrases(self) -> bool:
        """As texts do that were stored in format 2, also after an edit."""
        return self.previews is not None and self.phrases is None

    @property
    def has_counts(self) -> bool:
        return any(group.form == "counts" for group in self.groups)


def values_per_row(data: Data) -> int:
    """About how many values the facts of one row hold."""
    if not isinstance(data, Table):
        return 1
    return int(data.numbers.size) // max(data.n_rows, 1) + len(data.columns) + 1


def gather_facts(data: Data, rows: Ints, usage: Usage) -> RowFacts:
    """rows: rising."""
    match data:
        case Table() as table:
            return _of_table(table, rows, usage)
        case Texts(table):
            return _of_table(table, rows, usage)
        case Graph():
            degrees = np.diff(data.adjacency.indptr)[rows, None]
            attributes = [_categories(c, c.codes[rows], False) for c in data.attributes]
            return RowFacts(
                [Facts("mean", degrees, ["connections"], None, None, True), *attributes]
            )
        case Image():
            return _of_image(data, rows)


def _of_image(image: Image, rows: Ints) -> RowFacts:
    n_down, n_across, _ = image.pixels.shape
    down, across = np.divmod(rows, n_across)
    colours, places = image.pixels[down, across], list(_PLACES)
    ninths = 3 * (3 * down // n_down) + 3 * across // n_across
    groups = [
        Facts("mean", colours, ["red", "green", "blue"], None, None, True),
        Facts("share", np.eye(9, dtype=np.uint8)[ninths], places, None, places, True),
    ]
    return RowFacts(groups, colours=colours)


def _of_table(table: Table, rows: Ints, usage: Usage) -> RowFacts:
    numbers = table.numbers if len(rows) == table.n_rows else table.numbers[rows]
    groups: list[Facts] = []
    measured: dict[bool, list[NumberColumn]] = {True: [], False: []}
    previews = phrases = None
    if table.holds_distances and not any(map(usage.treatment, table.all_columns())):
        usage = replace(usage, is_similarity=True)
    columns, can_name = _telling(table, usage)
    if table.n_bare > MAX_LISTED_COLUMNS:
        groups.append(_whole_matrix(numbers))
    for column in columns:
        treatment = usage.treatment(column)
        is_clustered = treatment is not None
        if column.name == usage.group_by:
            groups.append(_single(f"rows per {column.name}", usage.group_sizes(rows), is_clustered))
        elif isinstance(column, NumberColumn):
            is_class = treatment == "category" or (
                treatment is None and column.role in ("label", "category")
            )
            values = dense_column(Table(numbers, table.n_missing), column) if is_class else None
            if values is not None and not is_flag(column, values) and _has_few(values):
                groups.append(_codes(column, values, is_clustered))
            else:
                measured[is_clustered].append(column)
        elif treatment == "number":
            groups.append(_spelled_numbers(column, rows))
        elif _holds_documents(column, treatment):
            documents = [column.words[c] if c >= 0 else "" for c in column.codes[rows].tolist()]
            found = find_key_phrases(documents, is_clustered)
            groups.append(_words(column.name, documents, found))
            if is_clustered or previews is None:
                previews, phrases = [_preview(document) for document in documents], found
        else:
            groups.append(_categories(column, column.codes[rows], is_clustered))
    for is_clustered, numeric in measured.items():
        groups += _measurements(numbers, numeric, is_clustered)
    if not can_name:
        groups = [replace(g, columns=None) if g.is_clustered else g for g in groups]
    counted = {name for g in groups if g.form == "counts" for name in g.columns or []}
    labels = {c.name: c.label for c in columns if c.label and c.name not in counted}
    return RowFacts([group for group in groups if group.names], previews, None, labels, phrases)


def _telling(table: Table, usage: Usage) -> tuple[list[Column], bool]:
    """The columns worth telling of, and whether those that were clustered can name a cluster.

    The elements of an embedding mean nothing to a reader, nor do the columns of a square matrix.
    """
    columns = table.columns if table.n_bare > MAX_LISTED_COLUMNS else table.all_columns()
    columns = [column for column in columns if column.role != "id" or usage.treatment(column)]
    # A short vector is clustered as so many numbers, each under its own name.
    plain = [c for c in columns if not getattr(c, "vector", None) or c.name in usage.treatments]
    if len(plain) == len(columns) or any(map(usage.treatment, plain)):
        return plain, not usage.is_similarity
    return columns, False


def _holds_documents(column: Column, treatment: str | None) -> bool:
    if treatment is None:
        return column.role == "text"
    return "meaning" in treatment or "words" in treatment


def _single(name: str, values: Array, is_clustered: bool) -> Facts:
    return Facts("mean", values[:, None], [name], [name], None, is_clustered)


def _spelled_numbers(column: WordColumn, rows: Ints) -> Facts:
    present, inverse = np.unique(column.codes[rows], return_inverse=True)
    words = [column.words[code] if code >= 0 else "" for code in present.tolist()]
    values, is_date = word_values(words), np.array([word[4:5] == "-" for word in words])
    numbers = np.where(is_date, 1970 + values / DAYS_PER_YEAR, values)[inverse]
    return replace(_single(column.name, numbers, True), form="dates" if is_date.any() else None)


def _measurements(
    numbers: Matrix, columns: list[NumberColumn], is_clustered: bool
) -> Iterator[Facts]:
    """Numeric columns, each in the form in which it reads best."""
    positions = [column.position for column in columns]
    matrix = numbers if positions == list(range(numbers.shape[1])) else numbers[:, positions]
    if are_counts(matrix):
        yield replace(_means(matrix, columns, is_clustered), form="counts")
        return
    if len(columns) > _MAX_INSPECTED:
        yield _means(matrix, columns, is_clustered)
        return
    dense = matrix.toarray() if sparse.issparse(matrix) else matrix
    may_be_whole = ~(np.floor(dense[:_N_PROBED_ROWS]) < dense[:_N_PROBED_ROWS]).any(axis=0)
    flags, plain = [], []
    for place, column in enumerate(columns):
        values = np.ascontiguousarray(dense[:, place]) if may_be_whole[place] else None
        if values is not None and is_flag(column, values):
            flags.append(place)
        elif values is not None and is_code(column, values):
            yield _codes(column, values, is_clustered)
        else:
            plain.append(place)
    if flags:
        facts = _means(dense[:, flags], [columns[place] for place in flags], is_clustered)
        names, ones = [f"{name}=1" for name in facts.names], ["1"] * len(flags)
        yield replace(facts, statistic="share", names=names, values=ones, form="flags")
    matrix = matrix if len(plain) == len(columns) else dense[:, plain]
    yield _means(matrix, [columns[place] for place in plain], is_clustered)


def _means(matrix: Matrix, columns: list[NumberColumn], is_clustered: bool) -> Facts:
    names = [column.label or column.name for column in columns]
    return Facts("mean", matrix, names, [column.name for column in columns], None, is_clustered)


def _whole_matrix(numbers: Matrix) -> Facts:
    positions: Ints = np.arange(numbers.shape[1])
    if sparse.issparse(numbers):
        positions = _commonest(np.bincount(numbers.indices), _MAX_SPARSE_FACTS)
        numbers = numbers[:, positions]
    names = [unnamed_column(position) for position in positions.tolist()]
    form: Literal["counts"] | None = "counts" if are_counts(numbers) else None
    return Facts("mean", numbers, names, names, None, True, form=form)


def _has_few(values: Array) -> bool:
    return len(np.unique(values[~np.isnan(values)])) <= MAX_CODES


def _codes(column: NumberColumn, values: Array, is_clustered: bool) -> Facts:
    """Numbers that stand for categories, whose mean would say nothing."""
    distinct = np.unique(values[~np.isnan(values)])
    codes = np.where(np.isnan(values), -1, np.searchsorted(distinct, values))
    words = [spell(value) for value in distinct.tolist()]
    worded = WordColumn(
        column.name, column.role, words, codes, label=column.label, value_labels=column.value_labels
    )
    return _categories(worded, codes, is_clustered)


def _categories(column: WordColumn, codes: Ints, is_clustered: bool) -> Facts:
    present, inverse, counts = np.unique(codes, return_inverse=True, return_counts=True)
    # What only one row has describes no cluster.
    kept = _commonest(counts * (counts > 1) if counts.max() > 1 else counts[:0], _MAX_CATEGORIES)
    one_hot = (np.ones(len(codes), np.uint8), inverse, np.arange(len(codes) + 1))
    matrix = sparse.csr_array(one_hot, (len(codes), len(present)))
    values = [column.words[code] if code >= 0 else MISSING for code in present[kept].tolist()]
    if labels := column.value_labels:
        values = [labels.get(value) or labels.get(category_key(value), value) for value in values]
    names = [f"{column.label or column.name}={value}" for value in values]
    matrix = matrix if len(kept) == len(present) else matrix[:, kept]
    return Facts("share", matrix, names, [column.name] * len(names), values, is_clustered)


def _words(column: str, documents: list[str], phrases: KeyPhrases) -> Facts:
    """Which texts hold a word: "in 40% of these" means something, and a mean weight does not."""
    length = max(300, _CHARACTERS_READ // len(documents))
    found, counts = count_words([document[:length] for document in documents])
    topical = phrases.spaced_words()
    is_word = [word in topical for word in found]
    unspaced = phrases.unspaced_words()
    if any(is_word) or len(unspaced):
        found = [*compress(found, is_word), *map(phrases.spell, unspaced.tolist())]
        counts = sparse.hstack([counts[:, is_word], phrases.holders[:, unspaced]], format="csr")
    n_holding = np.bincount(counts.indices, minlength=len(found))
    telling = np.flatnonzero(n_holding >= (2 if len(documents) > 50 else 1)).tolist()
    kept = np.array(sorted(telling or range(len(found)), key=found.__getitem__), int)
    kept = kept[np.argsort(-n_holding[kept], kind="stable")[:_MAX_SPARSE_FACTS]]
    words, matrix = [found[at] for at in kept.tolist()], counts[:, kept]
    matrix.data = np.ones(matrix.nnz, np.uint8)
    columns = [column] * len(words)
    return Facts("share", matrix, words, columns, words, phrases.is_clustered, n_told=10)


def _preview(document: str) -> str:
    for length in (_PREVIEW_LENGTH + 40, 4 * _PREVIEW_LENGTH):  # Blanks may fill the shorter.
        if len(start := " ".join(document[:length].split())) > _PREVIEW_LENGTH:
            break
    return start if len(start) <= _PREVIEW_LENGTH else start[: _PREVIEW_LENGTH - 1] + "…"


def _commonest(counts: Ints, limit: int) -> Ints:
    """The positions of the highest counts above 0, rising."""
    best = np.argsort(-counts, kind="stable")[:limit]
    return np.sort(best[counts[best] > 0])
