"""Files as people have them, through the real service."""

import csv
import io

import pytest

from tests.mbne_core.io import bombs, writers
from tests.samples import expect, expect_problem

QUICK = {"n_clusters": 4, "method": "fmbn-e", "n_models": 3, "n_clusterings": 30}

# Rows, columns and missing cells.
WILD_TABLES = {
    "AirQualityUCI.csv": (9357, 15, 0),
    "USArrests.csv": (50, 5, 0),
    "processed.cleveland.data": (303, 14, 6),
    "labor.arff": (57, 17, 326),
    "vote.arff": (435, 17, 392),
    "heart_scale": (270, 14, 0),
    "Dry_Bean_Dataset.xlsx": (13611, 17, 0),
    "penguins.csv": (344, 8, 19),
    "Mall_Customers.csv": (200, 5, 0),
    "winequality-red.csv": (1599, 12, 0),
    "seeds_dataset.txt": (210, 8, 0),
}
# Nodes and edges.
WILD_GRAPHS = {
    "chesapeake.mtx": (39, 170),
    "CA-GrQc.txt": (5242, 14484),
    "karate.graphml": (34, 78),
    "polbooks.gml": (105, 441),
    "USAir97.net": (332, 2126),
}


def cluster(client, content, **options):
    return expect(client.post("/v1/cluster", content=content, params={"wait": 300} | options), 200)


@pytest.mark.parametrize("name", WILD_TABLES | WILD_GRAPHS)
def test_a_published_file_gives_its_counts_and_clusters(client, datasets, name):
    with (datasets / "wild" / name).open("rb") as file:
        dataset = expect(client.post("/v1/datasets", files={"file": file}), 201)
    if name in WILD_GRAPHS:
        assert (dataset["n_rows"], dataset["n_edges"]) == WILD_GRAPHS[name]
    else:
        n_missing = sum(column["n_missing"] for column in dataset["columns"])
        assert (dataset["n_rows"], len(dataset["columns"]), n_missing) == WILD_TABLES[name]
    job = expect(client.post("/v1/jobs", json={"dataset_id": dataset["id"], **QUICK}), 202)
    client.get(f"/v1/jobs/{job['id']}", params={"wait": 300})
    labels = expect(client.get(f"/v1/jobs/{job['id']}/labels"), 200)["labels"]
    assert (len(labels), len(set(labels))) == (dataset["n_rows"], 4)


@pytest.mark.parametrize(
    ("name", "n_clusters", "reference", "floor"),
    [("penguins.csv", 3, "species", 0.90), ("vote.arff", 2, "Class", 0.84)],
)
def test_known_classes_are_found(client, datasets, name, n_clusters, reference, floor):
    content = (datasets / "wild" / name).read_bytes()
    result = cluster(client, content, n_clusters=n_clusters, reference_column=reference)
    assert result["scores"]["accuracy"] >= floor


def test_one_table_gives_the_same_labels_in_every_format(client):
    files = writers.table_files(writers.sample_matrix())
    labels = {name: cluster(client, file, **QUICK)["labels"] for name, file in files.items()}
    assert labels == dict.fromkeys(files, labels["csv"])


def test_one_graph_gives_the_same_labels_in_every_format(client):
    labels = {}
    for name, file in writers.graph_files(writers.sample_graph()).items():
        result = cluster(client, file, kind="graph", **QUICK)
        nodes = (int(node) - (name == "matrix market") for node in result["row_ids"])
        labels[name] = dict(zip(nodes, result["labels"], strict=True))
    assert labels == dict.fromkeys(labels, labels["csv"])


def test_stray_words_are_refused_until_their_column_is_left_out(client):
    content = "a,b,price\n" + "".join(f"{i % 7},{i % 5},{i or 'tbd'}\n" for i in range(40))
    response = client.post("/v1/cluster", content=content, params=QUICK)
    assert '"tbd" in row 1' in expect_problem(response, 422, "invalid_data")
    assert len(cluster(client, content, exclude="price", **QUICK)["labels"]) == 40


@pytest.mark.parametrize(
    ("content", "status", "code"),
    [
        (b"1,2\n3\n4,5\n", 422, "invalid_data"),
        (b"%PDF-1.7", 415, "unreadable_format"),
        (bombs.png(50_000, 50_000), 413, "too_large"),
    ],
    ids=["ragged", "foreign", "huge"],
)
def test_a_bad_file_gets_its_problem(client, content, status, code):
    assert expect_problem(client.post("/v1/datasets", content=content), status, code)


def test_downloaded_labels_carry_the_identifiers_but_no_formula(client):
    content = "id,a,b\n" + "".join(f"=A{i},{i % 7},{i % 5}\n" for i in range(40))
    result = cluster(client, content, **QUICK)
    download = client.get(f"/v1/jobs/{result['job_id']}/labels", params={"format": "csv"})
    rows = list(csv.reader(io.StringIO(download.text)))[1:]
    assert rows == [[f"'=A{i}", str(label)] for i, label in enumerate(result["labels"])]
