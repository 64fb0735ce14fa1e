"""Saving a job, and applying it to new rows."""

import csv
import gzip
import io
import json
import random

import numpy as np
import pyarrow.parquet
import pytest

from mbne_core import load_model
from tests import samples
from tests.mbne_core.model import fuzz
from tests.samples import expect, expect_problem, run, submit, upload

NEW_ROWS = samples.table(9, seed=1)


def save(client, job, name="Boxes", headers=None, **fields):
    body = {"job_id": job.rpartition("/")[2], "name": name} | fields
    return client.post("/v1/models", json=body, headers=headers)


@pytest.fixture(scope="module")
def job(client):
    job = run(client, samples.table(), n_clusters=3)
    expect(client.patch(f"{job}/clusters/1", json={"name": "=Tall ünïts"}), 200)
    return job


@pytest.fixture(scope="module")
def model(client, job):
    response = save(client, job)
    assert response.headers["location"] == expect(response, 201)["links"]["self"]
    return response.headers["location"]


@pytest.fixture(scope="module")
def answer(client, model):
    return expect(client.post(f"{model}/predict", content=NEW_ROWS), 200)


def test_a_model_tells_its_clusters_and_columns(client, job, model):
    saved, clusters = expect(client.get(model), 200), client.get(f"{job}/clusters").json()
    assert (saved["name"], saved["kind"], saved["n_clusters"]) == ("Boxes", "table", 3)
    fields = ("label", "name", "size", "is_named")
    assert saved["clusters"] == [{name: c[name] for name in fields} for c in clusters["clusters"]]
    assert [cluster["is_named"] for cluster in saved["clusters"]] == [False, True, False]
    assert [column["name"] for column in saved["columns"]] == ["width", "height", "depth", "mass"]


def test_an_answer_has_ids_and_names_and_is_the_jobs(client, job, model, answer):
    names = [cluster["name"] for cluster in client.get(model).json()["clusters"]]
    assert answer["labels"] == client.get(f"{job}/labels").json()["labels"][:9]
    assert answer["names"] == [names[label] for label in answer["labels"]]
    assert (answer["row_ids"], answer["warnings"]) == ([f"r{i}" for i in range(9)], [])
    assert len(set(answer["novelty"])) == 9
    assert client.post(f"{job}/predict", content=NEW_ROWS).json() == answer
    # These two go through a file, as a large body does.
    assert client.post(f"{model}/predict", content=gzip.compress(NEW_ROWS)).json() == answer
    assert client.post(f"{model}/predict", files={"file": NEW_ROWS}).json() == answer


def test_a_model_outlasts_its_job_and_keeps_its_level_and_names(client):
    job = run(client, samples.table(), n_clusters=3)
    before = client.post(f"{job}/predict?n_clusters=2", content=NEW_ROWS).json()
    client.patch(f"{job}/clusters/0?n_clusters=2", json={"name": "Most"})
    expected = client.post(f"{job}/predict?n_clusters=2", content=NEW_ROWS).json()
    assert "Most" in set(expected["names"]) - set(before["names"])
    model = save(client, job, n_clusters=2).headers["location"]
    client.patch(f"{job}/clusters/0?n_clusters=2", json={"name": "Later"})
    client.delete(client.get(job).json()["links"]["dataset"])
    client.delete(job)

    assert client.post(f"{model}/predict", content=NEW_ROWS).json() == expected
    assert client.delete(model).status_code == 204
    for response in (client.get(model), client.post(f"{model}/predict", content=NEW_ROWS)):
        expect_problem(response, 404, "not_found")


def test_the_file_gives_the_same_answers_imported_and_in_python(client, model, answer, tmp_path):
    download = client.get(f"{model}/file")
    assert 'filename="Boxes.mbne"' in download.headers["content-disposition"]
    imported = expect(client.post("/v1/models/import", content=download.content), 201)
    copy = imported["links"]["self"]
    assert copy != model and imported["clusters"] == client.get(model).json()["clusters"]
    assert client.post(f"{copy}/predict", content=NEW_ROWS).json() == answer
    assert client.get(f"{copy}/file").content == download.content
    renamed = client.post("/v1/models/import?name=Other", files={"file": download.content})
    assert (imported["name"], expect(renamed, 201)["name"]) == ("Boxes", "Other")

    (tmp_path / "boxes.mbne").write_bytes(download.content)
    in_python = load_model(tmp_path / "boxes.mbne").apply(NEW_ROWS)
    assert (in_python.labels.tolist(), in_python.names) == (answer["labels"], answer["names"])
    assert np.array_equal(in_python.novelty, np.float32(answer["novelty"]))


def test_a_damaged_file_is_refused(client, model):
    content = client.get(f"{model}/file").content
    cut = client.post("/v1/models/import", content=content[:-100])
    assert "cut short" in expect_problem(cut, 422, "invalid_data")
    other = client.post("/v1/models/import", content=NEW_ROWS)
    assert "no model file" in expect_problem(other, 415, "unreadable_format")


def test_a_randomly_damaged_file_gets_a_clear_error_or_works(client, model):
    content, n_refused = client.get(f"{model}/file").content, 0
    for seed in range(60):
        damaged = fuzz.damaged(content, random.Random(seed))
        response = client.post("/v1/models/import", content=damaged)
        if response.is_success:
            links = response.json()["links"]
            response = client.post(links["predict"], content=NEW_ROWS)
            client.delete(links["self"])
        if not response.is_success:
            assert response.json()["code"] in ("invalid_data", "unreadable_format"), response.text
            n_refused += 1
    assert 30 < n_refused < 60


def test_a_model_of_an_edited_job_has_the_edits_at_any_level(client, job):
    own = client.get(f"{job}/labels").json()["labels"]
    edit = {"split": [{"label": own[0], "into": 2}], "examples": [{"row": 1, "name": "Tall"}]}
    edited = expect(client.post(f"{job}/refine?wait=120", json=edit), 200)["links"]["self"]
    for level in ({}, {"n_clusters": 6}):
        saved = expect(save(client, edited, **level), 201)
        answer = client.post(saved["links"]["predict"], content=samples.table()).json()
        assert saved["n_clusters"] == level.get("n_clusters", 4)
        assert answer["labels"] == client.get(f"{edited}/labels", params=level).json()["labels"]
        assert level or answer["names"][1] == "Tall"


@pytest.mark.parametrize("owner", ["job", "model"])
def test_the_users_rows_come_back_with_their_clusters(client, answer, owner, request):
    address = f"{request.getfixturevalue(owner)}/predict"
    response = client.post(f"{address}?format=csv", content=NEW_ROWS)
    header, *rows = csv.reader(io.StringIO(response.text))
    assert header[5:] == ["cluster", "cluster_name", "confidence", "novelty"]
    assert [header[:5], *(row[:5] for row in rows)] == list(csv.reader(NEW_ROWS.decode().split()))
    assert [int(row[5]) for row in rows] == answer["labels"]
    assert [float(row[8]) for row in rows] == pytest.approx(answer["novelty"], abs=1e-4)
    assert "'=Tall ünïts" in [row[6] for row in rows]

    far = {"id": "ü", "width": 1e4, "height": 0, "depth": 0, "mass": 0}
    response = client.post(f"{address}?format=parquet", json=[far])
    (row,) = pyarrow.parquet.read_table(io.BytesIO(response.content)).to_pylist()
    assert (row["id"], row["width"]) == ("ü", 1e4) and row["novelty"] > 0.99
    assert any('"width"' in warning for warning in json.loads(response.headers["x-warnings"]))


def test_format_still_names_the_bodys_for_a_client_that_takes_only_json(client, job, answer):
    as_released = client.post(
        f"{job}/predict?format=csv", content=NEW_ROWS, headers={"Accept": "application/json"}
    )
    assert as_released.json() == answer
    for query in ("format=npy", "format=csv&input_format=npy"):
        refused = client.post(f"{job}/predict?{query}", content=NEW_ROWS)
        expect_problem(refused, 415, "unreadable_format")


def test_only_a_job_that_can_place_new_rows_is_saved(client, job):
    expect_problem(save(client, run(client, samples.graph())), 409, "not_applicable")
    expect_problem(save(client, "job_0"), 404, "not_found")
    expect_problem(save(client, job, name=" "), 422, "invalid_options")
    expect_problem(save(client, job, n_clusters=999), 422, "invalid_options")


def test_a_repeated_request_makes_one_model(client, job):
    key = {"Idempotency-Key": "one model"}
    first, again = (expect(save(client, job, headers=key), 201) for _ in range(2))
    assert first == again
    expect_problem(save(client, job, "Another", key), 409, "idempotency_conflict")


def test_models_and_jobs_are_found_by_name(client, job):
    def found(path, **query):
        page = expect(client.get(path, params=query), 200)
        return [item["id"] for item in page["items"]], page["next_cursor"]

    names = ["Straße Mai", "Elsewhere", "strasse Juni"]
    may, _, june = (save(client, job, name).json()["id"] for name in names)
    newest, cursor = found("/v1/models", q="STRASSE", limit=1)
    assert newest == [june] and found("/v1/models", q="STRASSE", cursor=cursor) == ([may], None)
    assert found("/v1/models", q="mai stra")[0] == [may]

    named = submit(client, upload(client, samples.table(30), name="Küchen 2025.csv"))
    job_id = named.rpartition("/")[2]
    assert found("/v1/jobs", q="küchen")[0] == found("/v1/jobs", q=job_id)[0] == [job_id]
