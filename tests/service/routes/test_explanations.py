"""The profile, rules, memberships and report of a job, over HTTP."""

import csv
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

from benchmarks.databases import load_everywhere, selected
from tests import samples
from tests.samples import expect, expect_problem, run

FRAME = pd.DataFrame(samples.blobs(90).round(2), columns=["=a", "b <i>", 'c"', "d"])
FRAME["town"] = np.array(["@Rome", "Oslo"])[np.arange(90) % 2]
CONTENT = FRAME.to_csv(index=False).encode()
NAME = "=1+1 </td><script>alert(1)</script>"


@pytest.fixture(scope="module")
def job(client):
    job = run(client, CONTENT, n_clusters=3, exclude=["town"])
    expect(client.patch(f"{job}/clusters/1", json={"name": NAME}), 200)
    return job


@pytest.fixture(scope="module")
def graph_job(client):
    return run(client, samples.graph(), n_clusters=2)


def get(client, path, **query):
    return expect(client.get(path, params=query), 200)


@pytest.mark.parametrize("n_clusters", [3, 2])
def test_the_profile_has_each_clusters_means(client, job, n_clusters):
    labels = get(client, f"{job}/labels", n_clusters=n_clusters)["labels"]
    lines = get(client, f"{job}/profile", n_clusters=n_clusters)["columns"]
    assert lines[0]["by_cluster"] == pytest.approx(FRAME["=a"].groupby(labels).mean().tolist())
    used = get(client, f"{job}/result", n_clusters=n_clusters)["columns_used"]
    clustered = [line["name"] for line in lines if line["is_clustered"]]
    assert clustered == [column["name"] for column in used if column["weight"] > 0]
    assert [line["value"] for line in lines[4:]] == ["@Rome", "Oslo"]


def test_the_profile_is_the_same_in_each_file_and_holds_no_formula(client, job):
    first = get(client, f"{job}/profile")["columns"][0]
    header, sizes, row, *_ = csv.reader(io.StringIO(client.get(f"{job}/profile?format=csv").text))
    assert header[5] == f"1: {NAME}" and sizes[3:] == ["90", "30", "30", "30"]
    assert row[0] == "'=a" and list(map(float, row[4:])) == first["by_cluster"]
    for route, sheets in [("profile", ["Profile"]), ("export", ["Clusters", "Profile"])]:
        book = openpyxl.load_workbook(io.BytesIO(client.get(f"{job}/{route}?format=xlsx").content))
        assert book.sheetnames == sheets
        cells = book["Profile"][3]
        assert [cell.value for cell in cells[4:]] == first["by_cluster"]
        assert (cells[0].value, cells[0].data_type) == ("=a", "s")
        assert len({cell.fill.fgColor.rgb for cell in cells[4:]}) > 1


def test_the_sql_of_the_rules_selects_the_clusters(client, job, tmp_path):
    (path := tmp_path / "rows.csv").write_bytes(CONTENT)
    answer, labels = get(client, f"{job}/rules"), np.array(get(client, f"{job}/labels")["labels"])
    assert answer["accuracy"] > 0.95 and answer["rules"][1]["name"] == NAME
    for database in load_everywhere(path).values():
        for rule in answer["rules"]:
            assert (selected(database, rule["sql"]) == (labels == rule["label"])).all()
    assert len(get(client, f"{job}/rules", n_clusters=2)["rules"]) == 2


def test_quotes_in_names_and_values_stay_text_in_sql(client, tmp_path):
    values = np.array(["O'Neil", "x') OR 1=1 --", '5" nail'])[np.arange(60) % 3]
    frame = pd.DataFrame({"id": range(60), 'the "boss\'s" pick': values})
    frame.to_csv(path := tmp_path / "rows.csv", index=False)
    job = run(client, path.read_bytes(), n_clusters=3)
    answer, labels = get(client, f"{job}/rules"), get(client, f"{job}/labels")["labels"]
    assert {(rule["precision"], rule["recall"]) for rule in answer["rules"]} == {(1, 1)}
    for database in load_everywhere(path).values():
        assert database(answer["sql"]) == labels


def test_one_rows_membership_is_as_among_all_and_says_why(client, job):
    labels, whole = get(client, f"{job}/labels")["labels"], get(client, f"{job}/membership", top=2)
    assert [own for own, _ in whole["labels"]] == labels
    one = get(client, f"{job}/membership", top=2, row=4)
    assert (one["labels"], one["shares"]) == (whole["labels"][4:5], whole["shares"][4:5])
    assert {near["row"] % 3 for near in one["neighbours"]} == {1}
    reason = next(reason for reason in one["reasons"] if reason["name"] == "b <i>")
    assert (reason["in_row"], reason["favours"]) == (FRAME["b <i>"][4], labels[4])
    assert reason["in_cluster"] > 10 > reason["in_other"]
    assert "0 to 89" in expect_problem(
        client.get(f"{job}/membership?row=90"), 422, "invalid_options"
    )


def test_a_graph_has_no_rules_and_its_memberships_outlast_its_dataset(client, graph_job):
    expect_problem(client.get(f"{graph_job}/rules"), 409, "not_applicable")
    client.delete(f"/v1/datasets/{get(client, graph_job)['dataset_id']}")
    assert "deleted" in expect_problem(client.get(f"{graph_job}/profile"), 409, "not_applicable")
    bridge = get(client, f"{graph_job}/membership", row=0)
    assert "b0" in [near["id"] for near in bridge["neighbours"]] and bridge["reasons"] == []
    assert bridge["shares"][0][1] > get(client, f"{graph_job}/membership")["shares"][1][1] > 0
