"""Which encoder each chosen column gets, and what it learns from the column."""

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from mbne_core.data import Column, NumberColumn, Table, WordColumn
from mbne_core.data.phrases import counted, quoted
from mbne_core.encode.blocks import ColumnEncoder
from mbne_core.encode.categories import MAX_CATEGORIES, fit_category
from mbne_core.encode.cells import as_words, gather, word_values
from mbne_core.encode.classical_scaling import fit_distances
from mbne_core.encode.column_selection import Choice
from mbne_core.encode.directions import find_places, find_vectors
from mbne_core.encode.groups import Grouping, Groups, find_groups
from mbne_core.encode.meaning import MeaningEncoder, fit_meaning
from mbne_core.encode.ordered import fit_ordered
from mbne_core.encode.tables import TableEncoder
from mbne_core.encode.words import fit_words, reduce_words
from mbne_core.errors import InvalidDataError, ModelUnavailableError
from mbne_core.numerics.arrays import Floats, Ints, Matrix
from mbne_core.numerics.progress import Progress
from mbne_core.options import JobOptions

_N_MEDIAN_ROWS = 1000
_MAX_SHARES = 1000
_MAX_SHARE_CELLS = 2**25


@dataclass(frozen=True)
class Fitted:
    encoder: TableEncoder
    matrix: Matrix
    groups: Groups | None
    warnings: list[str]


def fit_table(table: Table, choice: Choice, options: JobOptions, progress: Progress) -> Fitted:
    """Learn how to encode the chosen columns, and encode them."""
    is_unlisted = choice.features is None and not table.holds_distances
    columns = {} if is_unlisted else {c.name: c for c in table.all_columns()}
    chosen = [columns[name] for name in choice.features or []]
    groups = None
    if choice.group is not None:
        weight = None if choice.weight is None else columns[choice.weight]
        groups = find_groups(table, columns[choice.group], weight)
        others = [columns[name] for name in choice.passed_over]
        chosen += [_as_category(table, c) for c in others if groups.have_in_common(table, c)]

    parts = _Parts(table, columns, groups, options, progress)
    if takes_distances(table, choice, options):
        numeric = []
        parts.add_distances()
    elif choice.text is None:
        numeric = parts.add_columns(chosen)
    else:
        numeric = []
        parts.add_text(as_words(table, chosen[0]), is_alone=True)
    is_whole = (choice.features is None and not parts.encoders) or (
        0 < table.n_bare == len(numeric) == len(chosen)
        and groups is None
        and not {c.name for c in numeric} & {c.name for c in table.columns}
    )
    if not (is_whole or numeric or parts.encoders):
        raise InvalidDataError(
            "No document holds a word of two letters or more. Check text_column and encoding."
        )
    numbers = table.numbers if is_whole else gather(table, numeric)
    has_gaps = bool(table.n_missing.any()) or any(isinstance(c, WordColumn) for c in numeric)
    is_text = choice.text is not None
    encoder = TableEncoder(
        numeric=None if is_whole else [column.name for column in numeric],
        fill=_medians(numbers, has_gaps),
        parts=parts.encoders,
        layout=None if is_whole else list(columns),
        has_header=table.has_header,
        first_index=None if is_text else table.first_index,
        is_sparse=sparse.issparse(parts.pieces[0] if is_text else numbers),
        kind="text" if is_text else "table",
        grouping=Grouping(choice.group, choice.weight, parts.shares) if choice.group else None,
    )
    matrix = encoder.assemble(numbers, has_gaps, parts.pieces, groups)
    return Fitted(encoder, matrix, groups, parts.warnings)


def takes_distances(table: Table, choice: Choice, options: JobOptions) -> bool:
    """A metric, or a choice among its columns, makes a matrix of distances a plain table."""
    is_whole = choice.features is None or len(choice.features) == table.n_rows
    return table.holds_distances and is_whole and options.metric in (None, "precomputed")


@dataclass
class _Parts:
    """The encoders of all but the plain numbers, and what each makes of the training rows."""

    table: Table
    columns: dict[str, Column]
    groups: Groups | None
    options: JobOptions
    progress: Progress
    encoders: list[ColumnEncoder] = field(default_factory=list)
    pieces: list[Matrix] = field(default_factory=list)
    shares: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def add_columns(self, chosen: list[Column]) -> list[Column]:
        """Returns those that are left as plain numbers."""
        numeric = []
        for column in chosen:
            if _is_numeric(column):
                numeric.append(column)
            elif column.role == "text":
                self.add_text(as_words(self.table, column), is_alone=False)
            else:
                self._add_answers(as_words(self.table, column))
        # The published methods take numbers as they are, and so does a metric that is asked for.
        if self.options.method != "auto" or self.options.metric or self.table.n_bare:
            return numeric
        numbers = [column for column in numeric if isinstance(column, NumberColumn)]
        directions: list[ColumnEncoder] = [
            *find_vectors(numbers),
            *find_places(self.table, numbers),
        ]
        for encoder in directions:
            self._add(encoder)
        taken = {name for encoder in directions for name in encoder.sources}
        return [column for column in numeric if column.name not in taken]

    def add_distances(self) -> None:
        names = [c.name for c in self.columns.values() if isinstance(c, NumberColumn)]
        self._add(fit_distances(self.table.numbers, names))

    def add_text(self, column: WordColumn, is_alone: bool) -> None:
        by_meaning = self._by_meaning(column)
        documents = column.cells()
        by_words = fit_words(column.name, documents)
        if by_meaning:
            self._add(*by_meaning)
        if by_words and is_alone and not by_meaning:
            self._add(*by_words)
        elif by_words and not (by_meaning and self.options.text_by == "meaning"):
            self._add(*reduce_words(*by_words, documents))
        if is_alone and self.pieces and len(empty := _empty_rows(self.pieces[0])):
            self.warnings.append(
                f"No telling word was found in {counted(len(empty), 'document')} (the first is row "
                f"{empty[0] + 1}). Such a document gets a label, but the label says nothing."
            )

    def _by_meaning(self, column: WordColumn) -> tuple[MeaningEncoder, Floats] | None:
        is_asked = self.options.text_by == "meaning"
        if not (is_asked or self.options.text_by == self.options.method == "auto"):
            return None
        try:
            return fit_meaning(column, self.progress)
        except ModelUnavailableError as error:
            if is_asked:
                raise ModelUnavailableError(f"{error} Or set text_by=words.") from error
            self.warnings.append(
                f"The texts in {quoted(column.name)} were compared by their words, not by their "
                f"meaning. {error}"
            )
            return None

    def _add_answers(self, column: WordColumn) -> None:
        if self.options.method == "auto" and (ordered := fit_ordered(column)):
            self._add(ordered)
            return
        limit = MAX_CATEGORIES
        if self.groups is not None and self.groups.varies(column):
            self.shares.append(column.name)
            limit = max(limit, min(_MAX_SHARES, _MAX_SHARE_CELLS // len(self.groups.sizes)))
        encoder = fit_category(column, limit)
        self._add(encoder)
        if "(other)" in encoder.extras:
            self.warnings.append(
                f"Column {quoted(column.name)} has {counted(len(column.words), 'different value')}."
                f" All but the {len(encoder.keys):,} commonest were taken as one."
            )

    def _add(self, encoder: ColumnEncoder, piece: Matrix | None = None) -> None:
        if piece is None:
            piece = encoder.encode(self.table, [self.columns[name] for name in encoder.sources])
        self.encoders.append(encoder)
        self.pieces.append(piece)


def _empty_rows(matrix: Matrix) -> Ints:
    return np.flatnonzero((matrix != 0).sum(axis=1) == 0)


def _as_category(table: Table, column: Column) -> WordColumn:
    words = as_words(table, column)
    return WordColumn(column.name, "category", words.words, words.codes)


def _is_numeric(column: Column) -> bool:
    """Identifiers and dates are kept as words, and are numbers again when asked for."""
    if isinstance(column, NumberColumn):
        return column.role != "category"
    return column.role in ("id", "ignored") and not np.isnan(word_values(column.words)).any()


def _medians(numbers: Matrix, has_gaps: bool) -> Floats:
    """Exact for the columns with gaps. The others only serve new rows, so a sample will do."""
    if sparse.issparse(numbers):
        return np.zeros(numbers.shape[1], np.float32)
    sample = numbers[:: max(1, len(numbers) // _N_MEDIAN_ROWS)]
    medians = np.sort(np.ascontiguousarray(sample.T), kind="stable")[:, len(sample) // 2]
    medians = medians.astype(np.float64)
    if has_gaps:
        for position in np.flatnonzero(np.isnan(numbers).any(axis=0)):
            values = numbers[:, position].astype(np.float64)
            values = values[~np.isnan(values)]
            medians[position] = np.median(values) if len(values) else 0.0
    return medians
