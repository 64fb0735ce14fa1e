"""Data that any release has stored opens whole."""

import re
from contextlib import ExitStack
from pathlib import Path

import pytest
from redis import Redis

from tests.compatibility import archive
from tests.harness import RedisServer
from tests.samples import expect, submit, wait_for_end
from worker.store.formats import FORMAT

# The wording of a problem may improve.
FREE_TO_CHANGE = ("title", "detail")


def assert_holds(new, old, place):
    """`new` may have more fields than `old`."""
    if isinstance(old, dict):
        for name in old.keys() - FREE_TO_CHANGE:
            assert name in new, f"{place} has no {name}: {new}"
            assert_holds(new[name], old[name], f"{place}.{name}")
    elif isinstance(old, list):
        for new_item, old_item in zip(new, old, strict=True):
            assert_holds(new_item, old_item, place)
    else:
        # A prediction's confidence is computed anew, by this machine's arithmetic.
        assert new == (pytest.approx(old, abs=1e-3) if isinstance(old, float) else old), place


def assert_models_answer_as_their_jobs(client, answers):
    """Each job that predicted is saved, and its file imported."""
    predictions = [
        (request, answer)
        for request, answer in answers
        if re.fullmatch(r"/v1/jobs/\w+/predict", request["path"]) and "labels" in answer
    ]
    assert len(predictions) > 5
    for request, answer in predictions:
        body = {"job_id": request["path"].split("/")[3], "name": "Old"}
        saved = expect(client.post("/v1/models", json=body), 201)
        file = client.get(saved["links"]["file"]).content
        for model in (saved, expect(client.post("/v1/models/import", content=file), 201)):
            again = archive.ask(client, request | {"path": model["links"]["predict"]})
            assert_holds(again, answer, request["path"])


@pytest.mark.parametrize(
    "version", [*range(1, FORMAT), pytest.param(FORMAT, marks=pytest.mark.long)]
)
def test_stored_data_gives_the_same_answers_and_jobs_run_on_it(version, tmp_path, start_service):
    stored = Path(__file__).parent / "snapshots" / f"store-format-{version}.json.xz"
    with ExitStack() as stack:
        redis = RedisServer(tmp_path)
        stack.callback(redis.stop)
        answers = archive.restore(stored, Redis.from_url(redis.url))
        api = start_service("api", redis_url=redis.url, readers=1).wait_until_ready("/healthz")
        for request, answer in answers:
            assert_holds(archive.ask(api.client, request), answer, request["path"])

        assert_models_answer_as_their_jobs(api.client, answers)

        queued = api.client.get("/v1/jobs?status=queued").json()["items"]
        stack.callback(start_service("worker", redis_url=redis.url).stop)
        api.wait_until_ready()
        jobs = [job["links"]["self"] for job in queued]
        datasets = api.client.get("/v1/datasets").json()["items"]
        assert len(jobs) == len(datasets) > 0
        n_rows = {dataset["id"]: dataset["n_rows"] for dataset in datasets}
        jobs += [submit(api.client, dataset_id, n_clusters=2) for dataset_id in n_rows]
        for job in jobs:
            ended = wait_for_end(api.client, job)
            assert ended["status"] == "succeeded", ended
            labels = api.client.get(f"{job}/labels").json()["labels"]
            assert (len(labels), set(labels) - {-1}) == (n_rows[ended["dataset_id"]], {0, 1})
