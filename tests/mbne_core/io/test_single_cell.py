import tracemalloc

import h5py
import numpy as np
import pytest
from scipy import sparse

from mbne_core.encode import prepare
from mbne_core.errors import InvalidDataError, UnreadableFormatError
from mbne_core.options import JobOptions
from tests.mbne_core.io import books
from tests.mbne_core.io.writers import features_of, read_data

COUNTS = np.random.default_rng(0).poisson(0.6, (6, 4)).astype(np.float32)
CELLS, GENES = [f"c{i}" for i in range(6)], [f"g{i}" for i in range(4)]


@pytest.mark.parametrize("layout", [np.asarray, sparse.csr_array, sparse.csc_array])
def test_h5ad_gives_cells_by_genes_and_columns_to_describe_by(layout):
    table = read_data(books.h5ad(layout(COUNTS)))
    assert sparse.issparse(table.numbers) == (layout is not np.asarray)
    np.testing.assert_array_equal(sparse.csr_array(table.numbers).toarray(), COUNTS)
    beside = {column.name: column.cells()[:3] for column in table.columns[1:3]}
    assert beside == {"type": ["B", "T", "B"], "depth": ["0", "", "2"]}
    features = prepare(table, JobOptions())
    assert (features.row_ids, features.names) == (CELLS, GENES)


def test_an_early_h5ad_holds_records():
    def fill(file):
        file["X"] = COUNTS
        file["obs"] = np.array([(c, 1) for c in CELLS], [("index", "S4"), ("type", "i1")])
        file["uns/type_categories"] = np.array(["B", "T"], "S")
        file["var"] = np.array([(gene,) for gene in GENES], [("index", "S4")])

    table = read_data(books.hdf5(fill))
    assert [column.name for column in table.columns] == ["cell", "type", *GENES]
    assert table.columns[1].cells() == ["T"] * 6


@pytest.mark.parametrize(("version", "n_genes"), [(2, 4), (3, 3)])
def test_10x_is_stored_by_genes_and_read_by_cells(version, n_genes):
    table = read_data(books.ten_x(COUNTS, version), format="10x")
    np.testing.assert_array_equal(table.numbers.toarray(), COUNTS[:, :n_genes])
    assert table.columns[0].cells() == CELLS
    assert ("Antibody" in str(table.warnings)) == (version == 3)


def test_transpose_clusters_the_genes():
    table = read_data(books.h5ad(sparse.csr_array(COUNTS)), transpose=True)
    np.testing.assert_array_equal(table.numbers.toarray(), COUNTS.T)
    assert table.columns[0].cells() == GENES


def test_many_cells_are_never_made_dense():
    rows = np.arange(100_000)
    matrix = sparse.csr_array((np.ones(len(rows), np.float32), (rows, rows % 20_000)))
    content = books.h5ad(matrix)
    tracemalloc.start()
    features = features_of(content)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert features.matrix.shape == (100_000, 20_000) and peak < 100 * 2**20


@pytest.mark.parametrize("way", ["link", "virtual", "storage"])
def test_no_other_file_is_opened(way, tmp_path):
    other = str(tmp_path / "other")
    with h5py.File(other, "w") as file:
        file["X"] = COUNTS

    def point_outside(file):
        del file["X"]
        if way == "link":
            file["X"] = h5py.ExternalLink(other, "X")
        elif way == "storage":
            file.create_dataset("X", COUNTS.shape, "u1", external=other)
        else:
            layout = h5py.VirtualLayout(COUNTS.shape, COUNTS.dtype)
            layout[:] = h5py.VirtualSource(other, "X", COUNTS.shape)
            file.create_virtual_dataset("X", layout)

    with pytest.raises(InvalidDataError, match="links to another file"):
        read_data(books.h5ad(COUNTS, point_outside))


def test_an_index_out_of_range_is_refused():
    def damage(file):
        file["X/indices"][0] = 10**6

    with pytest.raises(InvalidDataError):
        read_data(books.h5ad(sparse.csr_array(COUNTS), damage))


def test_another_hdf5_file_is_named():
    with pytest.raises(UnreadableFormatError, match='HDF5 file with "weights"'):
        read_data(books.hdf5(lambda file: file.create_group("weights")))
