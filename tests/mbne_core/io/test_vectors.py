import json

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pytest

from mbne_core.errors import InvalidDataError
from tests.mbne_core.io.writers import read_data, roles_of, saved

VECTORS = np.random.default_rng(0).normal(size=(6, 24)).round(3)
SPELLINGS = {
    "json": lambda v: json.dumps(v.tolist()),
    "pgvector": lambda v: json.dumps(v.tolist(), separators=(",", ":")),
    "postgres": lambda v: "{" + ",".join(map(str, v)) + "}",
    "numpy": str,
    "numpy's repr": repr,
    "a list of numpy's floats": lambda v: str(list(v)),
    "a tuple": lambda v: str(tuple(v.tolist())),
}


def frame_of(cells):
    return pd.DataFrame({"n": [3, 1, 4, 1, 5, 9], "v": cells})


def check(table, expected=VECTORS):
    assert [column.vector for column in table.columns] == [None] + ["v"] * 24
    assert table.columns[-1].name == "v_24"
    np.testing.assert_array_equal(table.numbers[:, 1:], expected)


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_vector_in_a_cell_is_read_as_numbers(spelling):
    frame = frame_of([SPELLINGS[spelling](vector) for vector in VECTORS])
    check(read_data(frame.to_csv(index=False)))
    check(read_data(saved(frame.to_parquet)))


def test_lists_and_tensors_are_vectors():
    frame = frame_of(VECTORS.tolist())
    check(read_data(frame.to_json(orient="records", lines=True)))
    check(read_data(saved(frame.to_parquet)))
    tensors = pa.FixedShapeTensorArray.from_numpy_ndarray(VECTORS.reshape(6, 4, 6))
    for cells in (tensors, VECTORS.reshape(6, 4, 6).tolist()):
        table = pa.table({"n": frame["n"], "v": cells})
        check(read_data(saved(lambda file, t=table: pyarrow.parquet.write_table(t, file))))


def test_a_missing_vector_keeps_its_row():
    cells = ["", *map(SPELLINGS["json"], VECTORS[1:])]
    check(read_data(frame_of(cells).to_csv(index=False)), [[np.nan] * 24, *VECTORS[1:]])


@pytest.mark.parametrize(("last", "fault"), [("[1, 2]", "row 6 has 2"), ("[1 2 ... 3]", "tolist")])
def test_a_vector_that_is_cut_short_is_refused(last, fault):
    with pytest.raises(InvalidDataError, match=fault):
        read_data(frame_of([*map(SPELLINGS["json"], VECTORS[1:]), last]).to_csv(index=False))


@pytest.mark.parametrize("cells", [["(0, 10]", "(10, 20]"], ["[1, 2]", "[3, 4, 5]"]])
def test_ranges_and_lists_of_any_length_are_no_vectors(cells):
    assert roles_of(frame_of(cells * 3).to_csv(index=False))["v"] == "category"
