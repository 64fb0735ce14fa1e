import numpy as np
import pytest

from service.schemas.changes import Changes
from tests import samples
from tests.samples import expect, expect_problem, run


def table(points, first_id=0):
    rows = (f"r{first_id + i}," + ",".join(map("{:.3f}".format, p)) for i, p in enumerate(points))
    return "\n".join(["id,width,height,depth,mass", *rows]).encode()


def id_of(job):
    return job.rpartition("/")[2]


def typed_names(client, job, **query):
    clusters = expect(client.get(f"{job}/clusters", params=query), 200)["clusters"]
    return {cluster["label"]: cluster["name"] for cluster in clusters if cluster["is_named"]}


@pytest.fixture(scope="module")
def may(client):
    """The job, and the labels of its three groups. The second is named."""
    job = run(client, table(samples.blobs()), n_clusters=3)
    labels = client.get(f"{job}/labels").json()["labels"][:3]
    client.patch(f"{job}/clusters/{labels[1]}", json={"name": "Regulars"})
    return job, labels


@pytest.fixture(scope="module")
def june(client, may):
    """The first group has gone, and as many others have come. One row has changed its group."""
    points = samples.blobs(seed=1)
    points[::3] += [-12, 0, 0, 40]
    points[1] = points[2] + 0.1
    return run(client, table(points), align_with=id_of(may[0])), points


def test_an_aligned_job_keeps_labels_and_typed_names(client, may, june):
    (_, old), (job, points) = may, june

    result = client.get(f"{job}/result").json()

    assert result["labels"] == [3, old[2], old[2]] + [3, old[1], old[2]] * 49
    assert (result["n_clusters"], len(result["sizes"]), result["sizes"][old[0]]) == (3, 4, 0)
    assert typed_names(client, job) == {old[1]: "Regulars"}
    predicted = client.post(f"{job}/predict", content=table(points))
    assert predicted.json()["labels"] == result["labels"]


def test_changes_tell_of_each_cluster_and_of_the_rows_that_moved(client, may, june):
    (earlier, old), (job, _) = may, june

    changes = expect(client.get(f"{job}/changes"), 200)

    Changes.model_validate(changes)
    assert (changes["earlier"], changes["warnings"]) == (id_of(earlier), [])
    assert {
        c["label"]: (c["change"], c["size_before"], c["size"]) for c in changes["clusters"]
    } == {
        old[0]: ("gone", 50, 0),
        old[1]: ("kept", 50, 49),
        old[2]: ("kept", 50, 51),
        3: ("new", 0, 50),
    }
    moves = {(move["from"], move["to"]): move["rows"] for move in changes["moves"]}
    assert moves == {(old[0], 3): 50, (old[1], old[1]): 49, (old[1], old[2]): 1, (old[2],) * 2: 50}
    assert changes["moves"][-1]["from_name"] == "Regulars"
    as_one = client.get(f"{job}/changes?n_clusters=1").json()["clusters"]
    assert (as_one[0]["change"], as_one[0]["size"]) == ("merged", 150)


def refined(client, job, **edit):
    return expect(client.post(f"{job}/refine?wait=60", json=edit), 200)["links"]


def test_an_aligned_job_can_be_steered(client, june):
    child = refined(client, june[0], examples=[{"row": 0, "name": "Newcomers"}])
    assert typed_names(client, child["self"])[3] == "Newcomers"


def test_an_edit_tells_what_changed_since_the_job_that_its_parent_followed(client):
    earlier = run(client, table(samples.blobs()), n_clusters=3)
    labels = np.array(client.get(f"{earlier}/labels").json()["labels"])
    is_kept = (labels != 0) | (np.arange(150) < 90)  # The lower label gets the smaller cluster.
    job = run(client, table(samples.blobs()[is_kept]), align_with=id_of(earlier))
    client.delete(earlier)

    changes = expect(client.get(refined(client, job, merge=[[0, 1]])["changes"]), 200)

    assert changes["earlier"] == id_of(earlier)
    told = [(c["label"], c["change"], c["size"], c["into"]) for c in changes["clusters"]]
    assert told == [(0, "merged", 80, []), (2, "kept", 50, []), (1, "merged", 0, [0])]


def test_edits_last_in_a_job_that_is_aligned_with_them(client, may):
    job, old = may
    edited = refined(client, job, merge=[old[1:]], split=[{"label": old[0], "into": 2}])["self"]
    points = np.vstack([samples.blobs()[30:], samples.blobs(30, seed=1)])

    later = run(client, table(points, 30), align_with=id_of(edited))

    before, after = (client.get(f"{each}/labels").json()["labels"] for each in (edited, later))
    assert after[:120] == before[30:]
    assert typed_names(client, later) == {min(old[1:]): "Regulars"}
    assert {c["change"] for c in client.get(f"{later}/changes").json()["clusters"]} == {"kept"}


@pytest.fixture(scope="module")
def model(client, may):
    """Through its file, so nothing else of the job can reach it."""
    saved = client.post("/v1/models", json={"job_id": id_of(may[0]), "name": "May"}).json()
    file = client.get(saved["links"]["file"]).content
    return expect(client.post("/v1/models/import", content=file), 201)["id"]


def test_a_model_is_followed_as_its_job_would_be(client, june, model):
    of_job, points = june

    job = run(client, table(points), align_with=model)

    results = [client.get(f"{each}/result").json() for each in (job, of_job)]
    for field in ("labels", "columns_used", "plan", "warnings"):
        assert results[0][field] == results[1][field], field
    assert typed_names(client, job) == typed_names(client, of_job)
    changes, expected = (client.get(f"{each}/changes").json() for each in (job, of_job))
    assert changes == expected | {"earlier": model, "moves": []}


def test_an_option_that_a_model_cannot_follow_is_not_ignored(client, model):
    job = run(client, table(samples.blobs()), align_with=model, column_weights={"mass": 3})
    assert "column_weights" in " ".join(client.get(f"{job}/result").json()["warnings"])


def test_a_name_typed_at_another_number_carries_over_and_can_be_taken_back(client):
    points = samples.blobs(200)
    earlier = run(client, table(points[:160]), n_clusters=3)
    finer = np.array(client.get(f"{earlier}/labels?n_clusters=7").json()["labels"])
    client.patch(f"{earlier}/clusters/6?n_clusters=7", json={"name": "Niche"})

    for options in [{}, {"n_clusters": 7}]:
        job = run(client, table(points[40:], 40), align_with=id_of(earlier), **options)
        [(label, name)] = typed_names(client, job, n_clusters=7).items()
        labels = np.array(client.get(f"{job}/labels?n_clusters=7").json()["labels"])
        assert name == "Niche" and np.array_equal(labels[:120] == label, finer[40:] == 6)

    assert label == 6
    assert not client.patch(f"{job}/clusters/6", json={"name": ""}).json()["is_named"]


def test_only_an_aligned_job_has_changes(client, may):
    assert "align_with" in expect_problem(client.get(f"{may[0]}/changes"), 409, "not_applicable")


@pytest.mark.parametrize("name", ["job_0", "model_0"])
def test_align_with_has_to_name_a_job_or_a_model(client, name):
    response = client.post(f"/v1/cluster?align_with={name}", content=samples.table())
    assert "align_with" in expect_problem(response, 404, "not_found")
