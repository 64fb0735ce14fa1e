import csv
import io

import numpy as np
import openpyxl
import PIL.Image
import pytest

from tests import samples
from tests.samples import expect, expect_problem, run, submit, upload, wait_for_end

TOWNS = ["Köln", "Lyon", "=1+1"]
POINTS = samples.blobs(90)
LINES = [f"r{i};{x:.2f};{y:.2f};{TOWNS[i % 3]}" for i, (x, y, *_) in enumerate(POINTS)]
FILE = "\n".join(["id;income;rent;town", *LINES]).replace(".", ",").encode("cp1252")


def start(client):
    job = submit(client, upload(client, FILE, name='May "24".csv'), n_clusters=3, exclude=["town"])
    assert wait_for_end(client, job)["status"] == "succeeded"
    return job


@pytest.fixture(scope="module")
def job(client):
    return start(client)


def test_pages_hold_each_row_once_with_its_own_cells(client, job):
    items, query = [], {"limit": 40}
    while query.get("cursor", True):
        page = expect(client.get(f"{job}/rows", params=query), 200)
        items, query["cursor"] = items + page["items"], page["next_cursor"]
    assert (page["columns"], page["total"]) == (["id", "income", "rent", "town"], 90)
    assert [";".join(item["cells"]) for item in items] == FILE.decode("cp1252").splitlines()[1:]
    assert [(i["row"], i["line"], i["id"]) for i in items] == [
        (r, r + 2, f"r{r}") for r in range(90)
    ]


def test_filters_combine(client, job):
    def rows(**query):
        return [item["row"] for item in client.get(f"{job}/rows", params=query).json()["items"]]

    label = client.get(f"{job}/labels").json()["labels"][0]
    assert rows(q="KÖL") == sorted(rows(cluster=label)) == list(range(0, 90, 3))
    assert rows(q="1+") == list(range(2, 90, 3))
    assert rows(q="lyon", cluster=label) == rows(row=90) == rows(cluster=7) == []
    assert rows(row=4) == rows(row=4, q="Lyon") == [4]


def test_the_most_typical_rows_come_first(client, job):
    clusters = client.get(f"{job}/clusters").json()["clusters"]
    assert len(clusters) == 3
    for cluster in clusters:
        page = client.get(f"{job}/rows", params={"cluster": cluster["label"]}).json()
        rows = [item["row"] for item in page["items"]]
        distances = np.linalg.norm(POINTS[rows, :2] - POINTS[rows, :2].mean(axis=0), axis=1)
        assert distances[:5].max() < distances[-5:].min()
        assert rows[:5] == [exemplar["row"] for exemplar in cluster["exemplars"]]
        assert cluster["context"][0]["name"] == f"town={TOWNS[rows[0] % 3]}"


def test_a_name_is_edited_exported_and_follows_its_cluster(client):
    job = start(client)
    three, four = (client.get(f"{job}/labels?n_clusters={k}").json()["labels"] for k in (3, 4))
    row = next(row for row in range(3) if len(set(four[row::3])) == 1)
    before = client.get(f"{job}/clusters").json()["clusters"][three[row]]
    path = f"{job}/clusters/{three[row]}"

    after = expect(client.patch(path, json={"name": "=VIP"}), 200)

    assert after == before | {"name": "=VIP", "is_named": True}

    export = client.get(f"{job}/export?n_clusters=4")
    assert export.headers["content-disposition"] == 'attachment; filename="May-24-clusters.csv"'
    names = [cells["cluster_name"] for cells in csv.DictReader(io.StringIO(export.text))]
    assert [name == "'=VIP" for name in names] == [i % 3 == row for i in range(90)]
    sheet = openpyxl.load_workbook(
        io.BytesIO(client.get(f"{job}/export?format=xlsx").content)
    ).active
    assert (sheet.cell(row + 2, 6).value, sheet.cell(row + 2, 6).data_type) == ("=VIP", "s")
    assert client.patch(path, json={"name": ""}).json() == before


def test_the_last_name_of_a_cluster_holds_at_every_number(client):
    job = start(client)
    labels = {k: client.get(f"{job}/labels?n_clusters={k}").json()["labels"] for k in (3, 4)}
    row = next(row for row in range(3) if len(set(labels[4][row::3])) == 1)

    def typed_names():
        answers = [client.get(f"{job}/clusters?n_clusters={k}").json() for k in labels]
        return [c["name"] for answer in answers for c in answer["clusters"] if c["is_named"]]

    for k, name in [(3, "First"), (4, "Second"), (3, "Third"), (4, "")]:
        client.patch(f"{job}/clusters/{labels[k][row]}?n_clusters={k}", json={"name": name})
        assert typed_names() == ([name, name] if name else [])


def test_a_bad_name_or_label_is_refused(client, job):
    expect_problem(client.patch(f"{job}/clusters/3", json={"name": "a"}), 404, "not_found")
    for body in [{"name": "a" * 201}, {"title": "a"}, ["a"]]:
        expect_problem(client.patch(f"{job}/clusters/0", json=body), 422, "invalid_options")


def test_a_column_comes_as_numbers_or_as_categories(client, job):
    rent, town = (expect(client.get(f"{job}/column?name={n}"), 200) for n in ("rent", "town"))
    assert rent["values"] == pytest.approx(POINTS[:, 1], abs=0.005)
    assert [town["categories"][int(value)] for value in town["values"]] == TOWNS * 30
    assert "rent" in expect_problem(client.get(f"{job}/column?name=x"), 422, "invalid_options")


def test_the_job_list_names_the_file(client, job):
    listed = next(j for j in client.get("/v1/jobs").json()["items"] if j["links"]["self"] == job)
    assert (listed["dataset_name"], listed["kind"]) == ('May "24".csv', "table")


def test_deleting_the_dataset_takes_the_rows_and_leaves_the_clusters(client):
    job = start(client)
    expect(client.get(f"{job}/rows"), 200)
    client.delete(client.get(job).json()["links"]["dataset"])
    for route in ("rows", "export", "column?name=rent"):
        assert "deleted" in expect_problem(client.get(f"{job}/{route}"), 409, "not_applicable")
    assert len(expect(client.get(f"{job}/clusters?n_clusters=4"), 200)["clusters"]) == 4
    assert len(expect(client.get(f"{job}/map"), 200)["points"]) == 90


def test_a_graph_has_edges_and_its_rows_are_nodes(client, job):
    graph = run(client, samples.graph(), n_clusters=2)
    nodes = client.get(f"{graph}/labels").json()["row_ids"]
    edges = expect(client.get(f"{graph}/edges"), 200)
    sent = {frozenset(line.split(",")) for line in samples.graph().decode().splitlines()[1:]}
    assert {frozenset(nodes[row] for row in edge) for edge in edges["edges"]} == sent
    some = client.get(f"{graph}/edges?limit=5").json()
    assert (len(some["edges"]), some["total"]) == (5, len(sent))
    assert [
        line.split(",")[0] for line in client.get(f"{graph}/export").text.splitlines()[1:]
    ] == nodes
    expect_problem(client.get(f"{job}/edges"), 409, "not_applicable")


def test_a_photo_comes_back_and_its_clusters_have_colours(client, job):
    photo = run(client, samples.image(), n_clusters=2)
    assert PIL.Image.open(io.BytesIO(client.get(f"{photo}/image").content)).size == (24, 16)
    clusters = client.get(f"{photo}/clusters").json()["clusters"]
    colours = {c["name"].split(",")[0]: bytes.fromhex(c["colour"][1:]) for c in clusters}
    assert colours["Red"][0] > 200 and colours["Blue"][2] > 200
    expect_problem(client.get(f"{job}/image"), 409, "not_applicable")
