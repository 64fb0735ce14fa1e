import csv
import io

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

from service.schemas.results import Result
from service.schemas.steering import Questions, Tree
from tests import samples
from tests.harness import WAIT_SECONDS
from tests.samples import expect, expect_problem, run, submit, upload

GROUPS = np.arange(120) % 4


def table(tags=None):
    """Two pairs of groups. Rows 0 and 116 are equal."""
    centres = np.array([[0, 0, 0], [0, 9, 0], [40, 0, 30], [40, 9, 30]])
    points = centres[GROUPS] + np.random.default_rng(0).normal(size=(120, 3))
    points[116] = points[0]
    lines = [
        ",".join([*(f"{x:.3f}" for x in point), (tags or {}).get(row, "")])
        for row, point in enumerate(points)
    ]
    return "\n".join(["width,height,depth,tag", *lines]).encode()


def refine(client, job, n_clusters=None, **edit):
    query = {"wait": WAIT_SECONDS} | ({"n_clusters": n_clusters} if n_clusters else {})
    child = expect(client.post(f"{job}/refine", json=edit, params=query), 200)
    assert (child["status"], child["parent_id"]) == ("succeeded", job.split("/")[-1]), child
    return child["links"]["self"]


def labels_of(client, job, **query):
    return np.array(expect(client.get(f"{job}/labels", params=query), 200)["labels"])


def names_of(client, job, **query):
    clusters = expect(client.get(f"{job}/clusters", params=query), 200)["clusters"]
    return {cluster["label"]: cluster["name"] for cluster in clusters}


def named(**rows):
    return [{"row": row, "name": name} for name, some in rows.items() for row in some]


@pytest.fixture(scope="module")
def job(client):
    return run(client, table(), min_clusters=4, max_clusters=6)


@pytest.fixture(scope="module")
def steered(client, job):
    return refine(client, job, examples=named(low=[0, 4], high=[1, 5]))


def test_a_column_of_examples_names_clusters_and_is_no_feature(client):
    content = table({0: "left", 1: "left", 2: "right", 3: "right"})
    query = {"examples_column": "tag", "new_clusters": False}
    result = expect(client.post("/v1/cluster", content=content, params=query), 200)
    names = names_of(client, f"/v1/jobs/{result['job_id']}")
    assert [names[label] for label in result["labels"]] == ["left", "left", "right", "right"] * 30
    assert "tag" not in [column["name"] for column in result["columns_used"]]


def test_rows_that_fit_no_name_keep_clusters_of_their_own(client, job, steered):
    result = Result.model_validate(expect(client.get(f"{steered}/result"), 200))
    assert result.labels == labels_of(client, job).tolist()
    assert adjusted_rand_score(GROUPS, result.labels) == 1
    names = names_of(client, steered)
    assert [names[label] for label in result.labels[:2]] == ["low", "high"]
    assert expect(client.get(f"{steered}/examples"), 200)["items"] == sorted(
        named(low=[0, 4], high=[1, 5]), key=lambda example: example["row"]
    )


def test_questions_are_rows_without_a_name_from_the_unnamed_groups(client, steered):
    answer = expect(client.get(f"{steered}/questions", params={"limit": 2}), 200)
    items = Questions.model_validate(answer).items
    assert {GROUPS[item.row] for item in items} == {2, 3}
    assert answer["items"][0] == client.get(f"{steered}/rows?row={items[0].row}").json()["items"][0]


def test_a_merge_moves_no_other_row_and_every_route_follows_it(client, steered):
    before, names = labels_of(client, steered), names_of(client, steered)
    pair = before[[2, 3]].tolist()
    merged = refine(client, steered, merge=[pair])
    after = np.where(np.isin(before, pair), min(pair), before)
    assert labels_of(client, merged).tolist() == after.tolist()
    assert [names_of(client, merged)[label] for label in before[:2]] == [
        names[label] for label in before[:2]
    ]
    assert client.post(f"{merged}/predict", content=table()).json()["labels"] == after.tolist()
    exported = csv.DictReader(io.StringIO(client.get(f"{merged}/export").text))
    assert [int(row["cluster"]) for row in exported] == after.tolist()
    levels = expect(client.get(f"{merged}/levels"), 200)
    assert ([level["n_clusters"] for level in levels["levels"]], levels["min_clusters"]) == ([3], 2)
    assert adjusted_rand_score(GROUPS, labels_of(client, merged, n_clusters=4)) == 1
    assert "2 names" in expect_problem(
        client.get(f"{merged}/labels?n_clusters=1"), 422, "invalid_options"
    )


def test_an_edit_of_another_level_keeps_its_typed_names_and_outlives_all_it_came_from(client):
    parent = run(client, table(), n_clusters=4)
    coarse = labels_of(client, parent, n_clusters=2)
    left, right = coarse[[0, 2]].tolist()
    expect(client.patch(f"{parent}/clusters/{left}?n_clusters=2", json={"name": "Left"}), 200)
    assert client.delete(client.get(parent).json()["links"]["dataset"]).status_code == 204
    headers, edit = {"Idempotency-Key": parent}, {"split": [{"label": right}]}
    first, again = (
        client.post(f"{parent}/refine?n_clusters=2", json=edit, headers=headers) for _ in range(2)
    )
    assert expect(first, 202)["id"] == expect(again, 202)["id"]
    assert client.delete(parent).status_code == 204
    child = first.headers["location"]
    assert samples.wait_for_end(client, child)["status"] == "succeeded"
    labels = labels_of(client, child)
    assert adjusted_rand_score(GROUPS.clip(1), labels) == 1
    assert (labels[0], names_of(client, child)[left]) == (left, "Left")


def test_a_name_typed_at_a_coarser_level_is_still_there_after_an_edit(client):
    parent = run(client, table(), n_clusters=4)
    left = labels_of(client, parent, n_clusters=2)[0]
    expect(client.patch(f"{parent}/clusters/{left}?n_clusters=2", json={"name": "Left"}), 200)
    child = refine(client, parent, merge=[labels_of(client, parent)[2:4].tolist()])
    left = labels_of(client, child, n_clusters=2)[0]
    assert names_of(client, child, n_clusters=2)[left] == "Left"
    assert "Left" not in names_of(client, child).values()


def test_to_rename_a_cluster_is_to_rename_its_examples_so_that_two_can_merge(client, job):
    parent = refine(client, job, examples=named(low=[0], high=[1]))
    pair = labels_of(client, parent)[:2].tolist()
    refused = client.post(f"{parent}/refine", json={"merge": [pair]})
    assert '"high", "low"' in expect_problem(refused, 422, "invalid_options")
    expect(client.patch(f"{parent}/clusters/{pair[1]}", json={"name": "low"}), 200)
    merged = refine(client, parent, merge=[pair])
    assert client.get(f"{merged}/examples").json()["items"] == named(low=[0, 1])


def test_the_tree_puts_each_cluster_under_one_parent_also_in_the_export(client, steered):
    parents = Tree.model_validate(expect(client.get(f"{steered}/tree"), 200)).parents
    labels = labels_of(client, steered)
    pairs = [set(labels[:2].tolist()), set(labels[2:4].tolist())]
    assert sorted(map(sorted, pairs)) == sorted(sorted(parent.children) for parent in parents)
    assert {parent.size for parent in parents} == {60}
    of_child = {child: (str(p.label), p.name) for p in parents for child in p.children}
    assert sorted(of_child[labels[0]][1].split(" + ")) == ["high", "low"]
    exported = csv.DictReader(io.StringIO(client.get(f"{steered}/export?parents=2").text))
    assert [(row["parent"], row["parent_name"]) for row in exported] == [
        of_child[label] for label in labels
    ]
    assert "only 4" in expect_problem(
        client.get(f"{steered}/tree?parents=5"), 422, "invalid_options"
    )


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        ({}, "nothing to change"),
        ({"merge": [[0, 77]]}, "label 77"),
        ({"merge": [[0, 1]], "split": [{"label": 1}]}, "label 1 is in the edit twice"),
        ({"split": [{"label": 0, "into": 31}]}, "too few for 31 parts"),
        ({"examples": named(a=[120])}, "row 120"),
        ({"examples": named(a=[0], b=[116])}, "Rows 0 and 116"),
        ({"examples": named(a=[7], b=[7])}, "row 7 twice"),
        ({"examples": [{"row": row, "name": str(row)} for row in range(7)]}, "7 names"),
        ({"new_clusters": False}, "no examples"),
    ],
)
def test_an_edit_that_cannot_be_made_is_refused_with_its_cause(client, job, edit, cause):
    assert cause in expect_problem(client.post(f"{job}/refine", json=edit), 422, "invalid_options")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"examples": named(a=[120])}, "row 120"),
        ({"examples": named(a=[0], b=[116])}, "Rows 0 and 116"),
        ({"examples": named(a=[0], b=[1], c=[2]), "n_clusters": 2}, "3 names"),
        ({"examples": named(a=[0]), "method": "mbn-so"}, "method=auto"),
        ({"examples_column": "tag"}, "is empty"),
        ({"examples_column": "tags"}, 'Did you mean "tag"'),
    ],
)
def test_examples_that_cannot_hold_are_refused_before_the_job(client, job, options, cause):
    body = {"dataset_id": client.get(job).json()["dataset_id"], **options}
    assert cause in expect_problem(client.post("/v1/jobs", json=body), 422, "invalid_options")


def test_a_published_method_takes_merges_but_no_examples(client):
    job = submit(client, upload(client, table()), method="mbn", n_clusters=4, n_clusterings=32)
    samples.wait_for_end(client, job)
    refused = client.post(f"{job}/refine", json={"examples": named(a=[0])})
    assert "method=auto" in expect_problem(refused, 422, "invalid_options")
    assert set(labels_of(client, refine(client, job, merge=[[1, 3]]))) == {0, 1, 2}
