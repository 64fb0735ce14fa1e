"""Rows as Parquet, in which the columns of text that were read as numbers are numbers."""

from collections.abc import Iterable, Iterator
from typing import IO

import pyarrow as pa

from mbne_core.io.cell_block import Band, CellBlock
from mbne_core.io.number_columns import NumberColumns
from mbne_core.io.parsed import Cells

_GROUP_ROWS = 4096
_GROUP_CELLS = 2**25


def write_parquet(
    file: IO[bytes], names: list[str], blocks: Iterable[CellBlock], numbers: NumberColumns
) -> None:
    import pyarrow.parquet

    writer = None
    for group in _row_groups(blocks):
        pieces = zip(*(_typed_columns(block, numbers) for block in group), strict=True)
        table = pa.table(list(map(pa.chunked_array, pieces)), names)
        writer = writer or pyarrow.parquet.ParquetWriter(file, table.schema)
        writer.write_table(table)
    assert writer is not None
    writer.close()


def _row_groups(blocks: Iterable[CellBlock]) -> Iterator[list[CellBlock]]:
    """Each group costs time and memory for every column, so a wide table gets few of them."""
    group: list[CellBlock] = []
    for block in blocks:
        group.append(block)
        n_rows = sum(each.n_rows for each in group)
        if n_rows >= _GROUP_ROWS or n_rows * block.width >= _GROUP_CELLS:
            yield group
            group = []
    if group:
        yield group


def _typed_columns(block: CellBlock, numbers: NumberColumns) -> list[Cells]:
    bands = list(block.bands)
    if numbers.is_integer.any():
        integers = numbers.integers(block, numbers.is_integer)
        bands.append(Band(numbers.positions[numbers.is_integer], integers))
    if (is_float := numbers.is_pure & numbers.keeps_digits & ~numbers.is_integer).any():
        floats = pa.array(numbers.floats(block, is_float).ravel(), from_pandas=True)
        bands.append(Band(numbers.positions[is_float], floats))
    return CellBlock(block.n_rows, bands).columns()
