"""Documents, alone or in a column of a table."""

from dataclasses import dataclass, field, replace

import numpy as np

from mbne_core.data import Column, Table, Texts, WordColumn
from mbne_core.data.phrases import quoted
from mbne_core.errors import InvalidDataError
from mbne_core.io.inference.column_names import is_text_name
from mbne_core.io.inference.prose import are_documents

_JUDGED_ROWS = 200


@dataclass(frozen=True)
class Documents:
    texts: list[str]
    warnings: list[str] = field(default_factory=list)


def texts_of_documents(documents: Documents) -> Texts:
    distinct: dict[str, int] = {}
    texts = [text.strip() for text in documents.texts]
    codes = [distinct.setdefault(text, len(distinct)) if text else -1 for text in texts]
    if not distinct:
        raise InvalidDataError("The upload holds no documents. Send some.")
    column = WordColumn("text", "text", list(distinct), np.array(codes, np.int32))
    nothing = np.empty((len(codes), 0)), np.empty(0, np.int32)
    return Texts(Table(*nothing, [column], warnings=documents.warnings))


def is_table_of_texts(table: Table) -> bool:
    """Whether documents are all there is to cluster. One category beside them is their topic."""
    roles = [column.role for column in table.columns]
    if not table.n_bare and len(roles) == 1 and isinstance(only := table.columns[0], WordColumn):
        cells = [only.words[code] for code in only.codes[:_JUDGED_ROWS].tolist() if code >= 0]
        return roles == ["text"] or (roles != ["feature"] and are_documents(cells))
    has_features = table.n_bare > 0 or "feature" in roles
    return "text" in roles and not has_features and roles.count("category") <= 1


def texts_of_table(table: Table) -> Texts:
    candidates = [c for c in table.columns if isinstance(c, WordColumn) and c.words]
    if not candidates:
        raise InvalidDataError("kind=text needs documents, but no column holds words. Drop kind.")
    chosen = max(candidates, key=lambda c: (is_text_name(c.name), _mean_length(c)))
    warnings = table.warnings
    if sum(column.role == "text" for column in table.columns) > 1:
        choice = f"The documents are those in {quoted(chosen.name)}; text_column picks others."
        warnings = [*warnings, choice]
    columns = [_beside(column, chosen) for column in table.columns]
    return Texts(replace(table, columns=columns, warnings=warnings))


def _mean_length(column: WordColumn) -> float:
    return sum(map(len, column.words)) / len(column.codes)


def _beside(column: Column, documents: WordColumn) -> Column:
    if column is documents:
        return replace(documents, role="text", problem=None)
    return replace(column, role="ignored") if column.role in ("feature", "text") else column
