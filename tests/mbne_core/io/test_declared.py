"""What a format declares is believed."""

import struct
import zlib

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from mbne_core.io import from_python
from tests.mbne_core.io.writers import features_of, read_data, roles_of, saved

FRAME = pd.DataFrame({"a": [1.5, 2.5, 0.5, 7.0], "b": [3.0, 1.0, 4.0, 1.0]})


@pytest.mark.parametrize(
    "index",
    [
        pd.Index([70, 12, 45, 3], name="who"),
        pd.RangeIndex(10, 50, 10),
        pd.Index([4.5, 2.5, 1.5, 9]),
    ],
)
def test_the_index_of_pandas_names_the_rows(index):
    features = features_of(saved(FRAME.set_axis(index).to_parquet))
    assert features.names == ["a", "b"]
    assert list(map(float, features.row_ids)) == index.tolist()


def test_categories_and_durations_of_pandas_keep_their_meaning():
    frame = FRAME.assign(c=pd.Categorical([10, 20, 10, 20]), d=pd.to_timedelta([1, 2, 3, 5], "min"))
    for table in (read_data(saved(frame.to_parquet)), from_python(frame)):
        assert [column.role for column in table.columns[2:]] == ["category", "feature"]
        assert table.numbers[:, 2].tolist() == [60, 120, 180, 300]


@pytest.mark.parametrize("frequency", ["Y", "Q", "M", "W", "W-WED", "D"])
def test_a_period_is_its_first_day(frequency):
    periods = pd.period_range("2020-05-06", periods=4, freq=frequency)
    column = read_data(saved(FRAME.assign(p=periods).to_parquet)).columns[2]
    assert (column.role, column.cells()) == ("ignored", list(periods.start_time.astype(str)))


def test_arff_has_dates_strings_quotes_comments_and_weights():
    content = """@relation r % about
        @attribute when date "yyyy"
        @attribute code string
        @attribute c {'x y', NA,
                      '?', 'a%b'} % four values
        @attribute v numeric
        @data
        1990 12 'x y' 1
        1991, 12, NA, 2, {3}
        1992,13,'?',?
        {0 1993, 1 13, 2 'a%b', 3 4} % was 3 9
    """
    table = read_data(content)
    roles = ["ignored", "category", "id", "feature", "ignored"]
    assert [column.role for column in table.columns] == roles
    assert table.columns[2].cells() == ["x y", "NA", "?", "a%b"]
    assert table.columns[4].cells() == ["1", "3", "1", "1"]
    np.testing.assert_array_equal(table.numbers[:, 0], [1, 2, np.nan, 4])


def test_wide_sparse_arff_stays_sparse():
    attributes = "".join(f"@attribute w{i} {'{0,1}' if i % 2 else 'real'}\n" for i in range(200))
    header = f"@relation r\n@attribute class {{x,y}}\n{attributes}@data\n"
    table = read_data(header + "{1 2.5, 200 1}\n{0 y, 2 1}\n{}\n")
    assert sparse.issparse(table.numbers) and table.numbers.shape == (3, 200)
    assert dict(table.numbers.todok()) == {(0, 0): 2.5, (0, 199): 1, (1, 1): 1}
    assert (table.columns[0].role, table.columns[0].cells()) == ("label", ["x", "y", "x"])


@pytest.mark.filterwarnings("ignore:Stored array in format 3")
@pytest.mark.parametrize("save", [np.save, np.savez])
def test_npy_has_names_in_any_script_and_arrays_in_a_field(save):
    kind = [("重量", ">f8"), ("v", "<f4", (2,)), ("day", "M8[D]")]
    content = saved(save, np.array([(1, [2, 3], "2020-01-01"), (4, [5, 7], "2020-01-03")], kind))
    assert roles_of(content) == dict.fromkeys(["重量", "v_1", "v_2"], "feature") | {
        "day": "ignored"
    }
    assert read_data(content).numbers.tolist() == [[1, 2, 3], [4, 5, 7]]


def test_a_large_npy_is_not_copied(tmp_path):
    np.save(tmp_path / "body.npy", np.ones((300_000, 16), np.float32))
    numbers = read_data(tmp_path / "body.npy").numbers
    (tmp_path / "body.npy").unlink()
    assert numbers.dtype == np.float32 and not numbers.flags.writeable and numbers.all()


@pytest.mark.parametrize(
    "body",
    [
        "array real general\n2 2\n+1.0\n+2.5\n0.3E+1\n4\n",
        "ARRAY Real General\n% note\n\n2 2\n1 2.5\n% more\n0.3D+01 4\n",
        "coordinate integer general\n2 2 4\n1 1 1\n2 1 2.5\n\n1 2 +3\n2 2 4\n",
    ],
)
def test_matrix_market_takes_numbers_as_c_and_fortran_write_them(body):
    assert read_data(f"%%MatrixMarket matrix {body}").numbers.tolist() == [[1, 3], [2.5, 4]]


def test_svmlight_rows_may_have_no_label_or_several():
    table = read_data(" 1:1 2:3\n1,2 qid:4 1:1 2:1 # note\n3 cost:0.5 1:2\n")
    assert table.numbers.tolist() == [[1, 3], [1, 1], [2, 0]]
    assert table.columns[0].cells() == ["", "1,2", "3"]


def deep_png(levels, colour_type):
    """Pillow writes 16 bits only for grey."""
    chunks = {
        b"IHDR": struct.pack(">IIBBBBB", *levels.shape[1::-1], 16, colour_type, 0, 0, 0),
        b"IDAT": zlib.compress(b"".join(b"\0" + row.astype(">u2").tobytes() for row in levels)),
        b"IEND": b"",
    }
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))
        for kind, body in chunks.items()
    )


@pytest.mark.parametrize("white", [255, 1020, 65_535])
@pytest.mark.parametrize(("colour_type", "n_colours"), [(0, 1), (2, 3), (4, 1), (6, 3)])
def test_sixteen_bits_span_black_to_white(colour_type, n_colours, white):
    grey = np.tile([0, white // 5, white], (2, 1))
    channels = [grey] * n_colours + [np.full_like(grey, 65_535)] * (colour_type > 3)
    image = read_data(deep_png(np.dstack(channels), colour_type))
    assert image.pixels[0].tolist() == [[0] * 3, [51] * 3, [255] * 3] and not image.warnings
