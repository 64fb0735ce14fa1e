"""A model outlasts everything that it came from."""

from contextlib import ExitStack

import pytest
from redis import Redis

from tests import samples
from tests.harness import RedisServer, wait_until
from tests.samples import expect, run


@pytest.mark.slow
@pytest.mark.long
def test_a_model_answers_the_same_without_its_job_after_a_restart_and_in_another_service(
    start_service, client, tmp_path
):
    with ExitStack() as stack:
        redis, blobs = RedisServer(tmp_path / "redis"), tmp_path / "blobs"
        stack.callback(redis.stop)
        blobs.mkdir()
        settings = {"redis_url": redis.url, "blob_url": blobs.as_uri(), "readers": 1}
        first, rows = start_service(**settings), samples.table(9, seed=1)
        job = run(first.client, samples.table(1500), n_clusters=3)
        answer = expect(first.client.post(f"{job}/predict", content=rows), 200)
        body = {"job_id": job.rpartition("/")[2], "name": "Boxes"}
        links = expect(first.client.post("/v1/models", json=body), 201)["links"]

        def n_objects():
            return sum(not path.parent.name.endswith("-claims") for path in blobs.glob("*/*"))

        first.client.delete(first.client.get(job).json()["links"]["dataset"])
        first.client.delete(job)
        wait_until(lambda: n_objects() == 1, "only the model's object to be left")
        store = Redis.from_url(redis.url)
        assert [store.ttl(key) for key in store.scan_iter("mbne:model*")] == [-1] * 3
        first.stop()
        redis.stop()
        redis.start()
        restarted = start_service("api", **settings).wait_until_ready("/v1/models").client
        assert expect(restarted.post(links["predict"], content=rows), 200) == answer

        file = restarted.get(links["file"]).content
        elsewhere = expect(client.post("/v1/models/import", content=file), 201)["links"]
        assert client.post(elsewhere["predict"], content=rows).json() == answer
        restarted.delete(links["self"])
        wait_until(lambda: n_objects() == 0, "the model's object to go with it")
