"""A Redis user with few rights, and records that can't be read."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
from redis import Redis

from tests import samples
from tests.harness import WAIT_SECONDS, RedisServer, Service, environment, free_port
from tests.samples import expect
from worker.store import keys, server

ROOT = Path(__file__).parents[2]
MANUAL = (ROOT / "docs" / "operations.md").read_text()
RULES = re.search(r"ACL SETUSER mbne on >\S+ (.*?)```", MANUAL, re.DOTALL)[1].split()


@pytest.fixture(scope="module")
def redis(tmp_path_factory):
    started = RedisServer(tmp_path_factory.mktemp("redis"))
    yield started
    started.stop()


@pytest.fixture(scope="module")
def admin(redis):
    with Redis.from_url(redis.url) as client:
        yield client


@pytest.fixture(scope="module")
def grant(redis, admin):
    """The manual's rights, and then the given changes. Returns the user's URL."""

    def set_user(*changes, user="mbne"):
        admin.execute_command("ACL SETUSER", user, "reset", "on", ">secret", *RULES, *changes)
        return f"redis://{user}:secret@127.0.0.1:{redis.port}/1"

    return set_user


@pytest.fixture(scope="module")
def service(tmp_path_factory, grant):
    started = Service(tmp_path_factory.mktemp("service"), redis_url=grant("-info"))
    yield started.wait_until_ready()
    started.stop()


def test_the_rights_in_the_manual_are_enough_even_without_info(service, admin):
    job = samples.run(service.client, samples.noise(300, 30), n_clusters=2)
    assert service.client.delete(job).status_code == 204
    metrics = service.client.get("/metrics").text
    assert "mbne_store_up 1.0" in metrics and "mbne_store_bytes" not in metrics
    assert {entry["object"] for entry in admin.acl_log()} == {"info"}


def test_the_check_at_start_up_knows_every_command_of_the_scripts():
    scripts = "".join(path.read_text() for path in (ROOT / "worker/store/lua").iterdir())
    used = {name.lower() for name in re.findall(r"call\('(\w+)'", scripts)}
    assert used - {"publish"} <= set(" ".join(server.COMMANDS.values()).split())


@pytest.mark.parametrize(
    ("change", "missing"),
    [
        ("+ping", []),
        ("-zadd", ["+zadd"]),
        ("-wait", ["+wait"]),
        ("resetchannels", ["&mbne:changes", "+publish", "+subscribe"]),
        ("resetkeys", ["~mbne:*", "~_kombu.binding*"]),
        ("-@scripting", ["+evalsha", "+script|load"]),
    ],
)
def test_missing_rights_are_found(grant, change, missing):
    with Redis.from_url(grant(change, user="other")) as client:
        assert server.find_missing_rights(client) == missing


def refusal_to_start(url):
    done = subprocess.run(
        [sys.executable, "-m", "service.cli", "api"],
        env=environment(redis_url=url, port=free_port()),
        capture_output=True,
        text=True,
        timeout=WAIT_SECONDS,
    )
    assert done.returncode == 1
    return done.stderr


def test_the_service_does_not_start_without_its_channel(grant):
    said = refusal_to_start(grant("resetchannels", user="other"))
    assert "&mbne:changes" in said and "secret" not in said


@pytest.mark.parametrize("query", ["", "?protocol=2"])
def test_the_service_does_not_start_on_a_cluster(tmp_path, request, query):
    node = RedisServer(tmp_path, "--cluster-enabled", "yes", "--cluster-port", free_port())
    request.addfinalizer(node.stop)
    assert "cluster mode" in refusal_to_start(node.url + query)


def test_jobs_run_on_when_the_channel_is_taken_away(service, admin):
    admin.execute_command("ACL SETUSER", "mbne", "resetchannels")
    job = samples.run(service.client, samples.table())
    assert service.client.get("/v1/jobs").json()["items"][0]["links"]["self"] == job


def test_a_bad_record_hides_no_other(service, redis):
    client = service.client
    jobs = [client.get(samples.run(client, samples.table())).json() for _ in range(4)]
    with Redis(port=redis.port, host="127.0.0.1", db=1) as raw:
        raw.hdel(keys.job(jobs[0]["id"]), "status")
        raw.hset(keys.job(jobs[1]["id"]), "options", "{")
        raw.set(keys.job(jobs[2]["id"]), "no hash")
        raw.hdel(keys.dataset(jobs[0]["dataset_id"]), "format")
        raw.hset(keys.data(jobs[1]["dataset_id"]), "summary", "{")
        raw.hset(keys.dataset(jobs[2]["dataset_id"]), "format", 99)
    for path, field in (("/v1/jobs", "id"), ("/v1/datasets", "dataset_id")):
        listed = {item["id"] for item in expect(client.get(path), 200)["items"]}
        assert [job[field] in listed for job in jobs] == [False, False, False, True]
