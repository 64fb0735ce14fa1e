"""The user's own file, with each row's cluster added. It is written a few rows at a time."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import IO

import numpy as np
import pyarrow as pa

from mbne_core.data import Data
from mbne_core.io.cell_block import CellBlock
from mbne_core.io.csv_writer import CsvDialect, write_csv
from mbne_core.io.inference.column_names import unique_names
from mbne_core.io.number_columns import find_number_columns
from mbne_core.io.parquet_writer import write_parquet
from mbne_core.io.sheets import Sheet
from mbne_core.io.source_dialect import dialect_of
from mbne_core.io.user_rows import UserRows
from mbne_core.io.xlsx_writer import SummarySheet, check_size, write_xlsx
from mbne_core.numerics.arrays import Floats, Ints

ADDED_COLUMNS = ("cluster", "cluster_name", "confidence")
PARENT_COLUMNS = ("parent", "parent_name")
OUTLIER_NAME = "Outlier"


@dataclass(frozen=True)
class Verdicts:
    labels: Ints
    """(n_rows,), with -1 for outliers."""
    confidence: Floats
    names: Mapping[int, str]
    parents: Mapping[int, tuple[int, str]] | None = None
    """By label: the label and the name of that cluster's parent in a tree."""
    novelty: Floats | None = None
    """Only for new rows."""

    @property
    def columns(self) -> tuple[str, ...]:
        columns = ADDED_COLUMNS if self.novelty is None else (*ADDED_COLUMNS, "novelty")
        return columns + PARENT_COLUMNS if self.parents else columns

    def of_parents(self) -> "Verdicts":
        """The same rows, with each cluster's parent in its place."""
        assert self.parents
        labels = np.full(max(self.parents) + 2, -1, np.int32)
        labels[list(self.parents)] = [label for label, _ in self.parents.values()]
        return Verdicts(labels[self.labels], self.confidence, dict(self.parents.values()))


def export_rows(
    open_rows: Callable[[], UserRows],
    load_data: Callable[[], Data],
    verdicts: Verdicts,
    format: str,
    file: IO[bytes],
    *,
    keeps_dialect: bool = False,
    scratch: Path | None = None,
    make_summary: Callable[[], SummarySheet] | None = None,
) -> None:
    """format: csv, xlsx or parquet. A row that was skipped, such as a total, gets no cluster.

    load_data: gives what the upload was read as, which says whether a column holds numbers.
    scratch: the folder for temporary files.
    make_summary: gives a workbook's second sheet.
    """
    rows = open_rows()
    header = rows.header + added_names(rows.header, verdicts.columns)
    blocks = _with_verdicts(rows, verdicts)
    if format == "csv":
        dialect = dialect_of(rows.upload) if keeps_dialect and rows.upload else CsvDialect()
        write_csv(file, chain([CellBlock.of_row(header)], blocks), dialect)
    elif format == "xlsx":
        check_size(len(verdicts.labels), len(header))
        numbers = find_number_columns(open_rows(), load_data())
        write_xlsx(file, header, blocks, numbers, scratch, make_summary() if make_summary else None)
    else:
        # Spaces around a name are layout in a sheet, and part of the name in any other format.
        is_sheet = rows.upload is not None and isinstance(rows.upload.found, Sheet)
        names = unique_names([name.strip() for name in header] if is_sheet else header)
        write_parquet(file, names, blocks, find_number_columns(open_rows(), load_data()))


def added_names(header: list[str], columns: tuple[str, ...] = ADDED_COLUMNS) -> list[str]:
    """A file that was exported before has these columns already, and keeps them."""
    taken = {name.strip() for name in header}
    suffixes = ("" if copy == 1 else f"_{copy}" for copy in range(1, len(header) + 2))
    choices = ([name + suffix for name in columns] for suffix in suffixes)
    return next(names for names in choices if taken.isdisjoint(names))


def _with_verdicts(rows: UserRows, verdicts: Verdicts) -> Iterator[CellBlock]:
    of_clusters = _label_and_name(verdicts)
    of_parents = _label_and_name(verdicts.of_parents()) if verdicts.parents else None
    for batch in rows.batches:
        added = of_clusters(batch.rows)
        for shares in (verdicts.confidence, verdicts.novelty):
            if shares is not None:
                rounded = shares[batch.rows].astype(np.float64).round(4)
                added.append(pa.array(rounded, mask=batch.rows < 0))
        if of_parents:
            added += of_parents(batch.rows)
        yield batch.cells.beside(CellBlock.of_columns(added))


def _label_and_name(verdicts: Verdicts) -> Callable[[Ints], list[pa.Array]]:
    """Gives these two columns for some rows, of which -1 is one that was skipped."""
    by_label = (verdicts.names.get(label, "") for label in range(max(verdicts.names) + 1))
    names = pa.array([OUTLIER_NAME, *by_label], pa.string())

    def columns(rows: Ints) -> list[pa.Array]:
        is_skipped, labels = rows < 0, verdicts.labels[rows]
        return [
            pa.array(labels, mask=is_skipped),
            names.take(pa.array(labels + 1, mask=is_skipped)),
        ]

    return columns
