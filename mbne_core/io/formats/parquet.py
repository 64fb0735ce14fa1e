"""Parquet."""

from typing import Any

import numpy as np
import pyarrow as pa

from mbne_core.data.summary import Role
from mbne_core.io.formats.arrow_types import as_declared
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
    return _as_declared(table, metadata.schema.to_arrow_schema())


def _as_declared(table: pa.Table, schema: pa.Schema) -> RawTable:
    pandas = _pandas_metadata(table)
    # Parquet itself keeps only categories of strings.
    categorical = {
        str(column.get("field_name", column.get("name")))
        for column in pandas.get("columns", [])
        if column.get("pandas_type") == "categorical"
    }
    indexes = pandas.get("index_columns", [])
    names, columns = table.column_names, []
    roles: dict[int, Role] = {}
    for position, (field, cells) in enumerate(zip(table.schema, table.columns, strict=True)):
        is_categorical = field.name in categorical or pa.types.is_dictionary(schema[position].type)
        cells, role = as_declared(cells, field.metadata, is_categorical)
        columns.append(cells)
        if role := "id" if field.name in indexes else role:
            roles[position] = role
    for index in indexes:
        # An index in even steps is stored as its bounds alone.
        if isinstance(index, dict) and (index["name"] or (index["start"], index["step"]) != (0, 1)):
            steps = range(index["start"], index["stop"], index["step"])
            if len(steps) == len(table):
                roles[len(columns)] = "id"
                names.append(str(index["name"] or "__index_level_0__"))
                columns.append(pa.array(np.arange(steps.start, steps.stop, steps.step)))
    strings = frozenset(
        i for i, cells in enumerate(columns) if not pa.types.is_primitive(cells.type)
    )
    return RawTable(columns, names, roles=roles, declared_strings=strings)


def _pandas_metadata(table: pa.Table) -> dict[str, Any]:
    try:
        return dict(table.schema.pandas_metadata or {})
    except (ValueError, TypeError):
        return {}
