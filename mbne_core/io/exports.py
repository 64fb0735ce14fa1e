"""Labels and embeddings as files to download."""

import io
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from mbne_core.io.csv_writer import without_formulas
from mbne_core.numerics.arrays import Array, Floats, Ints

ExportFormat = Literal["csv", "npy", "parquet"]


def export_labels(labels: Ints, row_ids: list[str] | None, format: ExportFormat) -> bytes:
    """Columns `id` (if the rows have names) and `label`; as npy, the labels alone."""
    if format == "npy":
        return _npy(labels)
    return _table({"label": labels}, row_ids, format)


def export_embedding(embedding: Floats, row_ids: list[str] | None, format: ExportFormat) -> bytes:
    """Columns `id` (if the rows have names), `component_1`, …; as npy, the matrix alone."""
    if format == "npy":
        return _npy(embedding)
    columns = {f"component_{i + 1}": column for i, column in enumerate(embedding.T)}
    return _table(columns, row_ids, format)


def export_predictions(answer: Mapping[str, Any], format: Literal["csv", "parquet"]) -> bytes:
    """Columns `id` (if the rows have names), `label`, `name`, `confidence` and `novelty`.

    answer: as from /predict.
    """
    names = pa.array(answer["names"], pa.string())
    columns = {
        "label": np.asarray(answer["labels"], np.int32),
        "name": without_formulas(names) if format == "csv" else names,
        **{part: np.asarray(answer[part], np.float32) for part in ("confidence", "novelty")},
    }
    return _table(columns, answer["row_ids"], format)


def _npy(array: Array) -> bytes:
    file = io.BytesIO()
    np.save(file, array, allow_pickle=False)
    return file.getvalue()


def _table(columns: dict[str, Array], row_ids: list[str] | None, format: ExportFormat) -> bytes:
    table = pa.table(columns)
    if row_ids is not None:
        ids = pa.array(row_ids, pa.string())
        if format == "csv":
            ids = without_formulas(ids)
        table = table.add_column(0, "id", ids)
    file = io.BytesIO()
    if format == "parquet":
        pyarrow.parquet.write_table(table, file)
    else:
        file.write(",".join(table.column_names).encode() + b"\n")
        pyarrow.csv.write_csv(table, file, pyarrow.csv.WriteOptions(include_header=False))
    return file.getvalue()
