"""The profile as a table for spreadsheets: a row for each line, and a column for each cluster."""

from collections.abc import Iterator
from typing import IO

import pyarrow as pa

from mbne_core.describe.clustered_data import ClusteredData
from mbne_core.describe.profile.heat import heat_colour
from mbne_core.describe.profile.lines import lines_of
from mbne_core.describe.profile.means import ColumnProfile, listed_numbers, profile_columns
from mbne_core.io.cell_block import CellBlock
from mbne_core.io.csv_writer import CsvDialect, write_csv
from mbne_core.io.row_export import OUTLIER_NAME
from mbne_core.io.xlsx_writer import Figure, SummarySheet

_LEADING = ["column", "value", "statistic"]
_MAX_LINES = 2**20 - 2
"""With the header and the sizes, as many as a sheet holds."""


def whole_sheet(subject: ClusteredData) -> SummarySheet:
    return profile_sheet(subject, profile_columns(subject, lines_of(subject)).in_file_order())


def profile_sheet(subject: ClusteredData, profile: ColumnProfile) -> SummarySheet:
    """The first row has the clusters' sizes."""
    names = [f"{cluster.label}: {cluster.name}" for cluster in subject.clusters]
    sizes = [cluster.size for cluster in subject.clusters]
    if subject.n_outliers:
        names, sizes = [*names, f"-1: {OUTLIER_NAME}"], [*sizes, subject.n_outliers]

    def rows() -> Iterator[list[str | Figure]]:
        yield ["(rows)", "", "count", *(Figure(size, "#,##0") for size in [sum(sizes), *sizes])]
        overall, differences = listed_numbers(profile.overall), profile.differences
        for at, line in enumerate(profile.lines[:_MAX_LINES]):
            pattern = "0.0%" if line.statistic == "share" else _pattern(overall[at])
            pairs = zip(listed_numbers(profile.means[at]), differences[at].tolist(), strict=True)
            figures = [Figure(mean, pattern, heat_colour(difference)) for mean, difference in pairs]
            leading = [line.title, line.value or "", line.statistic]
            yield [*leading, Figure(overall[at], pattern), *figures[: len(sizes)]]

    return SummarySheet("Profile", [*_LEADING, "overall", *names], len(_LEADING), rows())


def write_sheet_as_csv(file: IO[bytes], sheet: SummarySheet) -> None:
    columns = [
        pa.array([cell.value for cell in cells], pa.float64())
        if isinstance(cells[0], Figure)
        else pa.array(cells, pa.string())
        for cells in zip(*sheet.rows, strict=True)
    ]
    write_csv(file, [CellBlock.of_row(sheet.header), CellBlock.of_columns(columns)], CsvDialect())


def _pattern(overall: float | None) -> str:
    """About three digits of the overall mean."""
    size = abs(overall or 0)
    if size >= 100:
        return "#,##0" if size >= 10_000 else "0"
    return "0.0" if size >= 10 else "0.00" if size >= 0.1 else "General"
