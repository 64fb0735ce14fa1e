"""The user's own file, with each row's cluster added. It is written a few rows at a time."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mbne_core.io.csv_writer import csv_lines
from mbne_core.io.inference.names import unique_names
from mbne_core.io.parsed import Cells
from mbne_core.io.user_rows import UserRows
from mbne_core.io.xlsx_writer import PLAIN_NUMBER, check_size, write_xlsx
from mbne_core.numerics.arrays import Floats, Ints

ADDED_COLUMNS = ("cluster", "cluster_name", "confidence")
OUTLIER_NAME = "Outlier"


@dataclass(frozen=True)
class Verdicts:
    labels: Ints
    """(n_rows,), with -1 for outliers."""
    confidence: Floats
    names: Mapping[int, str]


def export_rows(
    open_rows: Callable[[], UserRows], verdicts: Verdicts, format: str, file: IO[bytes]
) -> None:
    """format: csv, xlsx or parquet. A row that was skipped, such as a total, gets no cluster."""
    rows = open_rows()
    header = rows.header + _added_names(rows.header)
    batches = _with_verdicts(rows, verdicts)
    if format == "csv":
        file.write(csv_lines([pa.array([name]) for name in header]))
        file.writelines(map(csv_lines, batches))
    elif format == "xlsx":
        check_size(len(verdicts.labels), len(header))
        write_xlsx(file, header, batches, name_column=len(header) - 2)
    else:
        _write_parquet(file, unique_names(header), batches, _numeric_types(open_rows()))


def _added_names(header: list[str]) -> list[str]:
    """A file that was exported before has these columns already, and keeps them."""
    suffixes = ("" if copy == 1 else f"_{copy}" for copy in range(1, len(header) + 2))
    choices = ([name + suffix for name in ADDED_COLUMNS] for suffix in suffixes)
    return next(names for names in choices if set(header).isdisjoint(names))


def _with_verdicts(rows: UserRows, verdicts: Verdicts) -> Iterator[list[Cells]]:
    by_label = (verdicts.names.get(label, "") for label in range(max(verdicts.names) + 1))
    names = pa.array([OUTLIER_NAME, *by_label], pa.string())
    for batch in rows.batches:
        is_skipped, labels = batch.rows < 0, verdicts.labels[batch.rows]
        confidence = verdicts.confidence[batch.rows].astype(np.float64).round(4)
        yield [
            *batch.cells.columns,
            pa.array(labels, mask=is_skipped),
            names.take(pa.array(labels + 1, mask=is_skipped)),
            pa.array(confidence, mask=is_skipped),
        ]


def _numeric_types(rows: UserRows) -> dict[int, pa.DataType]:
    """By position, the columns of text in which every cell that is not empty is a plain number."""
    patterns = {pa.int64(): r"^(0|-?[1-9][0-9]{0,17})?$", pa.float64(): f"^({PLAIN_NUMBER})?$"}
    possible = {position: list(patterns) for position in range(len(rows.header))}
    filled = set()
    for batch in rows.batches:
        for position, kinds in possible.items():
            cells = batch.cells.column(position)
            if not pa.types.is_string(cells.type):
                kinds.clear()
            elif kinds and pc.max(pc.binary_length(cells)).as_py():
                filled.add(position)
                kinds[:] = [
                    kind
                    for kind in kinds
                    if pc.all(pc.match_substring_regex(cells, patterns[kind])).as_py()
                ]
        if not any(possible.values()):
            break
    return {position: possible[position][0] for position in filled if possible[position]}


def _write_parquet(
    file: IO[bytes], names: list[str], batches: Iterator[list[Cells]], types: dict[int, pa.DataType]
) -> None:
    import pyarrow.parquet

    writer = None
    for columns in batches:
        for position, kind in types.items():
            cells = columns[position]
            columns[position] = pc.if_else(pc.equal(cells, ""), None, cells).cast(kind)
        batch = pa.record_batch(columns, names)
        writer = writer or pyarrow.parquet.ParquetWriter(file, batch.schema)
        writer.write_batch(batch)
    assert writer is not None
    writer.close()
