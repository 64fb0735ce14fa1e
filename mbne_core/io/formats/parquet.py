"""Parquet."""

import pyarrow as pa

from mbne_core.io.limits import Limits
from mbne_core.io.parsed import RawTable
from mbne_core.io.unpacking import Content
from mbne_core.options import DatasetOptions


def read_parquet(content: Content, _: DatasetOptions, limits: Limits) -> RawTable:
    import pyarrow.parquet

    metadata = pyarrow.parquet.read_metadata(pa.BufferReader(content))
    leaves = [metadata.schema.column(i) for i in range(metadata.num_columns)]
    limits.check_cells(metadata.num_rows, len(leaves))
    n_bytes = 0
    for group in map(metadata.row_group, range(metadata.num_row_groups)):
        for position, leaf in enumerate(leaves):
            chunk = group.column(position)
            n_bytes += max(chunk.total_uncompressed_size, chunk.num_values * max(8, leaf.length))
    limits.check_unpacked(n_bytes, "The Parquet file")

    # Read as dictionaries, a long string that is repeated in every row takes its room once.
    strings = [leaf.path for leaf in leaves if leaf.physical_type == "BYTE_ARRAY"]
    table = pyarrow.parquet.ParquetFile(
        pa.BufferReader(content), metadata=metadata, read_dictionary=strings
    ).read()
    table.validate(full=True)
    return RawTable(list(table.columns), table.column_names)
