import pickle

import numpy as np
import pytest

from mbne_core.errors import InputError, InvalidDataError, UnreadableFormatError
from tests.mbne_core.io import fuzz, writers
from tests.mbne_core.io.writers import read_data, saved

pytestmark = pytest.mark.filterwarnings("ignore:Reading `.npy`")

TABLES = writers.table_files(writers.sample_matrix(10))
GRAPHS = writers.graph_files(writers.sample_graph())
NOISE = np.random.default_rng(0).integers(0, 255, (40, 40, 3), np.uint8)
SELF_CHECKING = {
    **{name: TABLES[name] for name in ("gzip", "xlsx", "parquet", "npy", "npz", "json records")},
    **{name: GRAPHS[name] for name in ("graphml", "gml", "matrix market")},
    "png": writers.picture(NOISE),
    "jpeg": writers.picture(NOISE, "JPEG"),
}


@pytest.mark.parametrize("target", fuzz.TARGETS)
@pytest.mark.slow
def test_a_damaged_file_is_read_or_refused(target):
    for seed in range(100):
        fuzz.check(target, *fuzz.case(target, seed))


@pytest.mark.parametrize("name", SELF_CHECKING)
@pytest.mark.parametrize("share", [0.3, 0.6, 0.9])
def test_a_file_that_is_cut_short_is_refused(name, share):
    content = SELF_CHECKING[name]
    with pytest.raises(InputError):
        read_data(content[: int(share * len(content))])


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        (np.random.default_rng(0).bytes(2000), "neither text nor"),
        (b"%PDF-1.7", "PDF"),
        (pickle.dumps([1, 2]), "pickle"),
        (writers.picture(NOISE, "GIF"), "PNG or JPEG"),
        (b"<html><body>Not found</body></html>", "GraphML"),
    ],
)
def test_a_foreign_format_is_named(content, advice):
    with pytest.raises(UnreadableFormatError, match=advice):
        read_data(content)


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


@pytest.mark.parametrize("save", [np.save, np.savez])
def test_no_pickle_is_loaded(save, tmp_path):
    content = saved(save, np.array([[Trap(tmp_path / "sprung")]]))
    with pytest.raises(InvalidDataError, match="pickle"):
        read_data(content)
    assert not (tmp_path / "sprung").exists()


@pytest.mark.parametrize("value", ['"text"', 'SYSTEM "nodes.xml"'])
def test_no_xml_entity_is_expanded(value):
    xml = f'<!DOCTYPE graphml [<!ENTITY e {value}>]><graphml><node id="a">&e;</node></graphml>'
    with pytest.raises(InvalidDataError, match="entity"):
        read_data(xml)


def test_sparse_indices_out_of_range_are_refused():
    arrays = {"data": [1.0, 2.0], "indices": [0, 10**6], "indptr": [0, 1, 2], "shape": [2, 3]}
    with pytest.raises(InvalidDataError):
        read_data(saved(np.savez, format="csr", **arrays))


def test_a_json_number_of_thousands_of_digits_is_refused():
    with pytest.raises(InvalidDataError, match="digits"):
        read_data(f"[[{'9' * 5000}]]")


def test_a_category_of_very_many_digits_does_not_hang():
    digits = "9" * 500_000
    features = writers.features_of(f"a,b\n{digits}x,u\n{digits}y,u\n{digits}x,v\n")
    assert features.matrix.shape == (3, 4)


@pytest.mark.slow
def test_very_many_carriage_returns_do_not_hang():
    assert read_data("a,b\n1,2\n" + "\r" * 200_000 + "3,4\n").n_rows == 2
