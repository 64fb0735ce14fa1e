"""The newer routes, on jobs that were stored in formats 1 and 2."""

from contextlib import ExitStack
from pathlib import Path

import pytest
from redis import Redis

from tests.compatibility import archive
from tests.harness import RedisServer
from tests.samples import expect, expect_problem

SNAPSHOTS = Path(archive.__file__).parent / "snapshots"


@pytest.fixture
def open_store(tmp_path, start_service):
    """Gives a client of an API on what a release stored."""
    with ExitStack() as stack:

        def open_format(version):
            redis = RedisServer(tmp_path)
            stack.callback(redis.stop)
            archive.restore(
                SNAPSHOTS / f"store-format-{version}.json.xz", Redis.from_url(redis.url)
            )
            return start_service("api", redis_url=redis.url).wait_until_ready("/healthz").client

        yield open_format


def test_an_old_job_is_named_and_says_what_it_lacks(open_store):
    client = open_store(1)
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
            "report",
            *(["rules"] if listed["kind"] == "table" else []),
        ):
            assert "again" in expect_problem(client.get(f"{job}/{route}"), 409, "not_applicable")
        expect(client.patch(f"{job}/clusters/1", json={"name": "Mine"}), 200)
        first, second = expect(client.get(f"{job}/clusters?n_clusters=2"), 200)["clusters"]
        assert first["name"] and second["name"] == "Mine"


@pytest.mark.slow
def test_a_job_of_format_2_is_explained(open_store):
    client = open_store(2)
    jobs = client.get("/v1/jobs?status=succeeded").json()["items"]
    by_kind = {job["kind"]: job["links"]["self"] for job in jobs}
    assert by_kind.keys() == {"table", "graph", "text", "image"}
    for kind, job in by_kind.items():
        result = expect(client.get(f"{job}/result"), 200)
        likeliest = expect(client.get(f"{job}/membership"), 200)["labels"]
        assert [labels[0] for labels in likeliest] == result["labels"]
        lines = expect(client.get(f"{job}/profile"), 200)["columns"]
        assert {len(line["by_cluster"]) for line in lines} == {result["n_clusters"]}
        report = client.get(f"{job}/report").raise_for_status().text
        assert report.count("<article") == result["n_clusters"]
        assert (
            ('id="rules"' in report) == client.get(f"{job}/rules").is_success == (kind == "table")
        )
