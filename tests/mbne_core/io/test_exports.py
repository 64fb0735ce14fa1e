import csv
import io

import numpy as np
import pyarrow.parquet
import pytest

from mbne_core.io.exports import export_embedding, export_labels

IDS = ["=1+1", "+a", "-b", "@c", "\t=d", " =e", 'plain, "quoted"\nü']
LABELS = np.arange(len(IDS), dtype=np.int32)
EMBEDDING = np.random.default_rng(0).normal(size=(len(IDS), 2)).astype(np.float32)


def rows_of(content):
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig"))))


def test_no_identifier_in_a_csv_is_a_formula():
    header, *rows = rows_of(export_labels(LABELS, IDS, "csv"))
    assert header == ["id", "label"]
    assert [row[0] for row in rows] == [f"'{name}" for name in IDS[:-1]] + IDS[-1:]
    assert [int(row[1]) for row in rows] == LABELS.tolist()


def test_a_csv_holds_the_embedding_exactly():
    header, *rows = rows_of(export_embedding(EMBEDDING, None, "csv"))
    assert header == ["component_1", "component_2"]
    np.testing.assert_array_equal(np.array(rows, np.float32), EMBEDDING)


def test_parquet_keeps_identifiers_as_they_are():
    table = pyarrow.parquet.read_table(io.BytesIO(export_labels(LABELS, IDS, "parquet")))
    assert table.to_pydict() == {"id": IDS, "label": LABELS.tolist()}


@pytest.mark.parametrize(
    ("export", "array"), [(export_labels, LABELS), (export_embedding, EMBEDDING)]
)
def test_npy_holds_the_array_alone(export, array):
    np.testing.assert_array_equal(np.load(io.BytesIO(export(array, IDS, "npy"))), array)
