import json

import pytest

from tests import samples
from tests.samples import expect, expect_problem, submit, upload, wait_for_end, wait_for_start


@pytest.fixture(scope="module")
def dataset_id(client):
    return upload(client, samples.table())


@pytest.fixture
def slow_job(client):
    job = submit(client, upload(client, samples.slow_data()), **samples.SLOW_OPTIONS)
    yield job
    client.delete(job)


def events(lines):
    return (json.loads(line.removeprefix("data: ")) for line in lines if line.startswith("data: "))


def test_a_job_tells_its_life(client, dataset_id):
    job = wait_for_end(client, submit(client, dataset_id, n_clusters=3))
    assert (job["status"], job["attempts"], job["error"]) == ("succeeded", 1, None)
    assert (job["dataset_id"], job["progress"]["fraction"]) == (dataset_id, 1)
    assert (job["options"]["n_clusters"], job["options"]["method"]) == (3, "auto")
    assert all(job[f"{name}_at"].endswith("Z") for name in ("created", "started", "finished"))


def test_the_body_is_json_whatever_curl_calls_it(client, dataset_id):
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    expect(
        client.post("/v1/jobs", content=json.dumps({"dataset_id": dataset_id}), headers=form), 202
    )


@pytest.mark.parametrize(
    "body",
    [
        b"",
        b"[]",
        b"{}",
        b"\xff",
        b"[" * 100_000,
        b'{"dataset_id": "x", "k": 3}',
        b'{"dataset_id": "x", "delta": NaN}',
        b'{"dataset_id": "x", "n_clusters": true}',
        b'{"dataset_id": "\\ud800"}',
    ],
    ids=lambda body: repr(body[:40]),
)
def test_a_bad_body_is_refused(client, body):
    expect_problem(client.post("/v1/jobs", content=body), 422, "invalid_options")


def test_data_does_not_belong_in_the_body(client):
    response = client.post("/v1/jobs", json={"data": [0] * 2**20})
    assert "/v1/datasets" in expect_problem(response, 413, "too_large")


def test_an_idempotency_key_stands_for_one_request(client):
    body = {"dataset_id": upload(client, samples.table()), "n_clusters": 3}

    def post(**changes):
        return client.post("/v1/jobs", json=body | changes, headers={"Idempotency-Key": "ticket"})

    first = expect(post(), 202)
    client.delete(first["links"]["dataset"])
    assert expect(post(seed=0), 202)["id"] == first["id"]
    expect_problem(post(seed=1), 409, "idempotency_conflict")


def test_a_wait_ends_with_the_job_as_it_is(client, slow_job):
    assert client.get(slow_job, params={"wait": 0.2}).json()["status"] in ("queued", "running")
    expect_problem(client.get(f"{slow_job}/result"), 409, "job_not_finished")


def test_a_small_job_does_not_wait_for_a_large_one(client, dataset_id, slow_job):
    wait_for_start(client, slow_job)
    assert wait_for_end(client, submit(client, dataset_id))["status"] == "succeeded"
    assert client.get(slow_job).json()["status"] == "running"


def test_events_follow_a_job_until_it_is_cancelled(client, slow_job):
    with client.stream("GET", f"{slow_job}/events") as response:
        assert response.headers["content-type"].startswith("text/event-stream")
        states = events(response.iter_lines())
        next(state for state in states if state["progress"]["fraction"] > 0)
        assert expect(client.post(f"{slow_job}/cancel"), 200)["status"] == "cancelled"
        assert list(states)[-1]["status"] == "cancelled"
    expect_problem(client.get(f"{slow_job}/labels"), 409, "job_cancelled")


def test_a_job_that_has_ended_stays_as_it_is(client, dataset_id):
    path = submit(client, dataset_id)
    job = wait_for_end(client, path)
    assert client.post(f"{path}/cancel").json() == job
    assert list(events(client.get(f"{path}/events").iter_lines())) == [job]


def test_deleting_a_job_ends_its_events(client, slow_job):
    with client.stream("GET", f"{slow_job}/events") as response:
        assert client.delete(slow_job).status_code == 204
        assert list(events(response.iter_lines()))
    expect_problem(client.get(slow_job), 404, "not_found")


def test_jobs_are_listed_by_status(client, dataset_id, slow_job):
    client.post(f"{slow_job}/cancel")
    done = submit(client, dataset_id)
    wait_for_end(client, done)

    def paths(**query):
        page = client.get("/v1/jobs", params=query).json()
        return [job["links"]["self"] for job in page["items"]]

    assert paths(limit=2) == [done, slow_job]
    assert paths(limit=1, status="cancelled") == [slow_job]
    expect_problem(client.get("/v1/jobs?cursor=soon"), 422, "invalid_options")
