"""Each input of `reports/cases.csv` gets its right result, over HTTP.

That file gives the rows, the clusters and the warning. For a case that has none of these, what is
right is stated here.
"""

import csv

import pytest
from sklearn.metrics import adjusted_rand_score

from benchmarks import datasets
from tests.mbne_core.io.writers import read_data
from tests.samples import expect, expect_problem, run

FOLDER = datasets.FOLDER / "reports"
CASES = datasets.records("reports/cases.csv") if FOLDER.exists() else []
STATED = [case for case in CASES if case["rows"] or case["warning"]]

ROLES = {
    "pq_tensor.parquet": (60, {f"e_{number}": "feature" for number in range(1, 5)}),
    "pq_named_index.parquet": (60, {"a": "feature", "customer": "id"}),
    "pq_types.parquet": (60, {"a": "feature", "c": "category"}),
    "pq_period.parquet": (60, {"a": "feature", "p": "ignored"}),
    "arff_date.arff": (30, {"a": "feature", "when": "ignored", "yr": "ignored"}),
    "npy_v3_names.npy": (30, {"größe": "feature", "重量": "feature"}),
    "npy_subarray.npy": (30, {"id": "id", "vec_1": "feature", "vec_3": "feature"}),
}
"""The number of rows, and the roles of some columns."""
CELLS = {
    "arff_sparse_comment.arff": [["1", "2"], ["0", "3"], ["4", "0"]],
    "arff_space_quoted.arff": [["1", "x y"], ["2", "z"], ["3", "z"]],
    "svm_multi_first_empty.svm": [
        [None, "1", "3"],
        ["1,2", "1", "1"],
        ["3", "2", "0"],
        ["2", "0", "5"],
    ],
    "mtx_plus.mtx": [["1", "3"], ["2", "4"]],
    "graphml_default.graphml": [["a", "green"], ["b", "yellow"], ["c", "yellow"]],
}
OTHERS = {
    *("StarWars_first350.csv", "distance_matrix.csv", "pajek_2mode.net"),
    *("arff_sparse_wide.arff", "img_rgb16_low.png", "xlsx_merged.xlsx"),
}
"""Each has a test of its own."""
BRIEF = {"n_clusters": 2, "method": "mbn-so", "n_models": 3, "n_clusterings": 32}

pytestmark = pytest.mark.skipif(not CASES, reason="MBNE_DATASETS holds no reported inputs")


def content_of(name):
    (path,) = FOLDER.glob(f"*/{name}")
    return path.read_bytes()


def dataset_of(client, name):
    return expect(client.post("/v1/datasets", content=content_of(name)), 201)


def test_no_case_is_left_out():
    rest = {case["file"].partition("/")[2] for case in CASES if case not in STATED}
    assert rest == ROLES.keys() | CELLS.keys() | OTHERS


@pytest.mark.parametrize("case", STATED, ids=lambda case: f"{case['file']} {case['options']}")
def test_a_reported_input_gets_its_right_result(client, case):
    path = FOLDER / case["file"]

    answer = client.post(f"/v1/cluster?wait=300&{case['options']}", content=path.read_bytes())

    result = expect(answer, 200)
    if case["rows"]:
        assert len(result["labels"]) == int(case["rows"])
    if case["warning"]:
        assert any(case["warning"] in warning for warning in result["warnings"])
    if case["least_ari"]:
        truth = csv.DictReader(path.with_suffix(".truth.csv").read_text().splitlines())
        index = adjusted_rand_score([row["label"] for row in truth], result["labels"])
        assert index >= float(case["least_ari"])


@pytest.mark.parametrize("name", ROLES)
def test_columns_have_the_roles_that_their_file_declares(client, name):
    dataset, (n_rows, roles) = dataset_of(client, name), ROLES[name]
    found = {column["name"]: column["role"] for column in dataset["columns"]}
    assert (dataset["n_rows"], {name: found.get(name) for name in roles}) == (n_rows, roles)


@pytest.mark.parametrize("name", CELLS)
def test_rows_have_the_cells_that_their_format_means(client, name):
    job = run(client, content_of(name), **BRIEF | {"n_clusters": 1})
    assert [row["cells"] for row in expect(client.get(f"{job}/rows"), 200)["items"]] == CELLS[name]


def test_a_surveys_tick_boxes_and_worded_answers_are_used(client):
    job = run(client, content_of("StarWars_first350.csv"))
    treatments = [use["treated_as"] for use in client.get(f"{job}/result").json()["columns_used"]]
    assert len(treatments) > 30
    assert {"category", "ordered"} <= set(treatments)


def test_distances_are_not_taken_for_a_graph(client):
    answer = client.post("/v1/datasets?kind=graph", content=content_of("distance_matrix.csv"))
    assert "distances" in expect_problem(answer, 422, "invalid_data")


def test_a_two_mode_matrix_joins_its_rows_to_its_columns(client):
    job = run(client, content_of("pajek_2mode.net"), **BRIEF)
    nodes = client.get(f"{job}/labels").json()["row_ids"]
    edges = {f"{nodes[u]}-{nodes[v]}" for u, v in client.get(f"{job}/edges").json()["edges"]}
    assert edges == {"p1-e2", "p1-e3", "p2-e1", "p2-e3"}


def test_a_wide_sparse_file_stays_sparse():
    # No answer of the service shows how a matrix is held.
    assert read_data(content_of("arff_sparse_wide.arff")).numbers.nnz == 200


def test_a_dark_picture_of_16_bits_has_its_two_halves(client):
    job = run(client, content_of("img_rgb16_low.png"), n_clusters=2)
    clusters = client.get(f"{job}/clusters").json()["clusters"]
    dark, light = sorted(sum(bytes.fromhex(cluster["colour"][1:])) / 3 for cluster in clusters)
    assert [cluster["size"] for cluster in clusters] == [1200, 1200]
    assert light - dark > 100


def test_a_merged_cell_fills_its_range(client):
    dataset = dataset_of(client, "xlsx_merged.xlsx")
    assert dataset["n_rows"] == 30
    assert [column["n_missing"] for column in dataset["columns"]] == [0, 0, 0]
