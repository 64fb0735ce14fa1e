"""Finding the training columns among the columns of new rows."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from mbne_core.data import Column, Table, WordColumn
from mbne_core.data.phrases import counted, listed
from mbne_core.errors import InvalidDataError


def match_columns(table: Table, names: list[str], layout: list[str], by_name: bool) -> list[Column]:
    """The columns of `table` that stand for `names`, in that order.

    Where either side has no header, rows hold the whole `layout` of the training table, or its
    used columns alone.
    """
    columns = table.all_columns()
    if by_name and table.has_header:
        found = {column.name: column for column in columns}
        if absent := [name for name in names if name not in found]:
            raise InvalidDataError(
                f"The new rows lack {listed(absent)}, which the clusters were made from. "
                f"They have {listed(list(found))}. Add what is missing; its cells may be empty."
            )
        return [found[name] for name in names]

    wanted = set(names)
    used = [name for name in layout if name in wanted]
    features = [column for column in columns if column.role == "feature"]
    nothing = WordColumn("", "ignored", [], np.full(table.n_rows, -1))
    padded = columns + [nothing] * table.n_trimmed
    readings = [(layout, padded), (used, padded), (layout, columns), (used, columns)]
    # A header, or the format, may mark what else the rows carry: identifiers and labels.
    readings += [(used, features)] if table.has_header or table.n_bare else []
    for order, candidates in readings:
        if len(order) == len(candidates):
            found = dict(zip(order, candidates, strict=True))
            return [found[name] for name in names]
    raise InvalidDataError(
        f"The new rows have {counted(table.n_bare or len(columns), 'column')}, but the clusters "
        f"were made from {len(names):,}: {listed(used)}. Send those, in that order."
    )


def widen(table: Table, width: int, first_index: int | None) -> Table:
    """Lay `index:value` rows out as the training rows were.

    Such rows show neither their width nor whether their indices start at 0 or at 1.
    """
    if table.first_index is None:
        return table
    shift = 0 if first_index is None else table.first_index - first_index
    entries = sparse.coo_array(table.numbers)
    positions = entries.col + shift
    known = (positions >= 0) & (positions < width)
    numbers = sparse.csr_array(
        (entries.data[known], (entries.row[known], positions[known])), (table.n_rows, width)
    )
    n_missing = np.bincount(numbers.indices[np.isnan(numbers.data)], minlength=width)
    return replace(table, numbers=numbers, n_missing=n_missing, columns=[], first_index=None)


def match_documents(table: Table, name: str) -> Column:
    columns = [c for c in table.columns if c.name == name]
    columns = columns or [c for c in table.columns if c.role == "text"]
    if not columns:
        raise InvalidDataError(f'The new rows hold no documents. Send them in a column "{name}".')
    return columns[0]
