import gzip

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from mbne_core.encode import prepare
from mbne_core.io import from_python, read
from mbne_core.options import DatasetOptions, JobOptions
from tests.mbne_core.io import writers
from tests.mbne_core.io.writers import features_of, read_data

MATRIX, LONG_MATRIX = writers.sample_matrix(), writers.sample_matrix(3000)
TABLES, LONG_TABLES = writers.table_files(MATRIX), writers.table_files(LONG_MATRIX)
GRAPH = writers.sample_graph()
GRAPHS = writers.graph_files(GRAPH)


@pytest.mark.parametrize("name", TABLES)
def test_a_table_is_the_same_in_every_format(name):
    np.testing.assert_array_equal(features_of(TABLES[name]).matrix, MATRIX)
    np.testing.assert_array_equal(features_of(gzip.compress(TABLES[name])).matrix, MATRIX)


@pytest.mark.parametrize("name", TABLES)
def test_a_table_longer_than_the_sample_is_the_same_in_every_format(name):
    np.testing.assert_array_equal(features_of(LONG_TABLES[name]).matrix, LONG_MATRIX)


@pytest.mark.parametrize("name", ["csv", "npy", "parquet", "npz", "gzip", "json rows"])
def test_a_mapped_file_reads_like_its_bytes(name, tmp_path):
    matrix = np.random.default_rng(0).random((40_000, 4))
    frame = pd.DataFrame(matrix, columns=list("abcd"))
    (tmp_path / "body").write_bytes(
        {
            "csv": lambda: frame.to_csv().encode("utf-8-sig"),
            "npy": lambda: writers.saved(np.save, matrix),
            "parquet": lambda: writers.saved(frame.to_parquet),
            "npz": lambda: writers.saved(np.savez, matrix),
            "gzip": lambda: gzip.compress(writers.saved(np.save, matrix), 1),
            "json rows": lambda: str(matrix.tolist()).encode(),
        }[name]()
    )
    data = read(tmp_path / "body", DatasetOptions())
    (tmp_path / "body").write_bytes(b"")
    np.testing.assert_array_equal(prepare(data, JobOptions()).matrix, matrix)


@pytest.mark.parametrize(
    "convert", [np.asarray, np.ndarray.tolist, sparse.csc_matrix, pd.DataFrame, np.object_]
)
def test_python_values_give_the_features_of_an_upload(convert):
    features = prepare(from_python(convert(MATRIX)), JobOptions())
    np.testing.assert_array_equal(features.matrix, MATRIX)


def test_a_data_frame_gets_the_roles_of_its_csv():
    frame = pd.DataFrame(MATRIX, columns=list("abcd")).assign(
        user_id=np.arange(100, 160),
        colour=pd.Categorical(["red", "blue", None] * 20),
        when=pd.date_range("2020-01-01", periods=60),
        count=pd.array([1, None, 3] * 20, "Int64"),
    )
    options = JobOptions(columns=["a", "colour", "count", "when"])
    given = prepare(from_python(frame), options)
    posted = prepare(read_data(frame.to_csv(index=False)), options)
    assert (given.names, given.row_ids) == (posted.names, posted.row_ids)
    np.testing.assert_array_equal(given.matrix, posted.matrix)


@pytest.mark.parametrize("name", GRAPHS)
def test_a_graph_is_the_same_in_every_format_node_for_node(name):
    graph = read_data(GRAPHS[name], kind="graph" if name in writers.NEED_KIND else None)
    nodes = [int(node) - (name == "matrix market") for node in graph.nodes]
    np.testing.assert_array_equal(graph.adjacency.toarray(), nx.to_numpy_array(GRAPH, nodes))

    features, expected = prepare(graph, JobOptions()), features_of(GRAPHS["csv"])
    assert (features.matrix != expected.matrix).nnz == 0
    np.testing.assert_array_equal(features.positions, expected.positions[nodes])
