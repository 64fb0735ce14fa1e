"""The newer routes, on jobs that were stored in format 1."""

from contextlib import ExitStack
from pathlib import Path

from redis import Redis

from tests.compatibility import archive
from tests.harness import RedisServer
from tests.samples import expect, expect_problem

STORED = Path(archive.__file__).parent / "snapshots" / "store-format-1.json.xz"


def test_an_old_job_is_named_and_says_what_it_lacks(tmp_path, start_service):
    with ExitStack() as stack:
        redis = RedisServer(tmp_path)
        stack.callback(redis.stop)
        archive.restore(STORED, Redis.from_url(redis.url))
        client = start_service("api", redis_url=redis.url).wait_until_ready("/healthz").client
        jobs = client.get("/v1/jobs?status=succeeded").json()["items"]
        assert {job["kind"] for job in jobs} == {"table", "graph", "text", "image"}
        for listed in jobs:
            job = listed["links"]["self"]
            for route in (
                "levels",
                "rows",
                "export",
                "result?n_clusters=3",
                "profile",
                "membership",
            ):
                assert "again" in expect_problem(
                    client.get(f"{job}/{route}"), 409, "not_applicable"
                )
            expect(client.patch(f"{job}/clusters/1", json={"name": "Mine"}), 200)
            first, second = expect(client.get(f"{job}/clusters?n_clusters=2"), 200)["clusters"]
            assert first["name"] and second["name"] == "Mine"
