import numpy as np
import pandas as pd
import pytest

from mbne_core.data import summarize
from tests.mbne_core.io.writers import features_of, read_data, roles_of, saved

N_ROWS = 30
VARIED = np.random.default_rng(0).permutation(N_ROWS) * 7


def with_column(name, values):
    return pd.DataFrame({name: values, "size": VARIED / 2})


@pytest.mark.parametrize(
    ("name", "values", "role"),
    [
        ("CustomerID", VARIED, "id"),
        ("user_id", VARIED % 3, "id"),
        ("Policy No", VARIED, "id"),
        ("Unnamed: 0", VARIED, "id"),
        ("n", range(1, N_ROWS + 1), "id"),
        ("state", [f"s{i}" for i in VARIED], "id"),
        ("acid", VARIED % 5, "feature"),
        ("index", VARIED % 5, "feature"),
        ("ID", VARIED / 3, "feature"),
        ("x", range(N_ROWS), "feature"),
        ("reaction time", VARIED, "feature"),
        ("years", VARIED, "feature"),
        ("Class", VARIED % 3, "label"),
        ("true_label", ["a", "b"] * 15, "label"),
        ("y", VARIED % 3, "label"),
        ("y", VARIED / 3, "feature"),
        ("year", 2000 + VARIED % 3, "ignored"),
        ("created_at", 1_700_000_000 + VARIED, "ignored"),
        ("order date", 20240101 + VARIED % 20, "ignored"),
        ("joined", pd.date_range("2020-01-01", periods=N_ROWS), "ignored"),
        ("seen", [f"{day + 1}/03/2004" for day in range(N_ROWS)], "ignored"),
        ("same", [4] * N_ROWS, "ignored"),
        ("empty", [np.nan] * N_ROWS, "ignored"),
        ("colour", ["red", "none", "blue"] * 10, "category"),
        ("member", [True, False] * 15, "category"),
        ("signup", 44_000 + VARIED, "ignored"),
        ("ticked", ["Cat", None] * 15, "category"),
        ("box", [1, np.nan] * 15, "category"),
        ("age group", ["10-14", "15-19", "$0 - $24,999"] * 10, "category"),
        ("sent", [f"2024/03/01 12:{i + 10}:36 AM GMT+1" for i in range(N_ROWS)], "ignored"),
        ("home address", [f"{i} Old Mill Road, Leeds" for i in VARIED], "id"),
        ("issue", [f"card {i} declined" for i in VARIED], "text"),
        ("note", [f"this is remark number {i}" for i in VARIED], "text"),
    ],
)
def test_a_column_gets_one_role_in_every_format(name, values, role):
    frame = with_column(name, values)
    files = [
        frame.to_csv(index=False),
        frame.to_json(orient="records", date_format="iso"),
        saved(frame.to_parquet),
        saved(frame.to_excel, index=False),
    ]
    assert [roles_of(file)[name] for file in files] == [role] * len(files)


@pytest.mark.parametrize(
    "ids", [["007", "008", "12"], ["NA", "DE", "FR"], [str(2**62 + 1), "1", "2"]]
)
@pytest.mark.parametrize("n_more", [0, 12_000])
def test_identifiers_come_back_as_they_were_written(ids, n_more):
    ids = [*map(str, range(100, 100 + n_more)), *ids]
    features = features_of("id,size\n" + "".join(f"{name},{i}\n" for i, name in enumerate(ids)))
    assert (features.row_ids, features.names) == (ids, ["size"])


def test_of_several_identifiers_the_distinct_one_names_the_rows():
    roles = roles_of("store_id,order_id,total\n1,10,5\n1,11,6\n2,12,9\n")
    assert roles == {"store_id": "ignored", "order_id": "id", "total": "feature"}


def test_rows_of_numbers_without_a_header_are_all_features():
    table = read_data("".join(f"{i},5,{i % 2},0.5\n" for i in range(N_ROWS)))
    assert summarize(table).n_features == 4 and "id_column=column_1" in table.warnings[0]


def test_arff_declares_its_categories():
    header = "@RELATION r\n@ATTRIBUTE 'the code' {1,2}\n@attribute s string\n@attribute v REAL\n"
    content = header + "@DATA\n1,'it\\'s, ok',3 % note\n2,\"b\",?\n{1 c, 2 4}\n"
    assert roles_of(content) == {"the code": "category", "s": "id", "v": "feature"}
    features = features_of(content, columns=["the code", "v"])
    assert features.row_ids == ["it's, ok", "b", "c"]
    assert features.matrix.tolist() == [[3, 1, 0], [3.5, 0, 1], [4, 1, 0]]


def test_nested_records_become_columns():
    content = '[{"a": {"b": 1, "c": [1, 2]}}, {"a": {"b": 2, "c": [3, 5]}}]'
    assert features_of(content).names == ["a.b", "a.c_1", "a.c_2"]
