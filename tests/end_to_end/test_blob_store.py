"""Whole deployments whose blob store is shared with a copy, refuses them, or is the wrong one."""

import os
from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from tests import samples
from tests.harness import RedisServer, Service, wait_until
from tests.s3_mock import MockS3
from tests.samples import submit, upload, wait_for_end
from worker.settings import Settings
from worker.store import Store

# Large enough for the blob store.
DATA = samples.noise(300, 30)


def test_a_restore_drill_harms_neither_side(tmp_path, start_service, request):
    if not request.config.getoption("--long"):
        pytest.skip("the copy searches for strays after half a minute; run with --long")
    blobs = tmp_path / "blobs"

    def start_api(redis):
        request.addfinalizer(redis.stop)
        settings = {"redis_url": redis.url, "blob_url": blobs.as_uri()}
        api = start_service("api", readers=1, **settings).wait_until_ready("/healthz")
        return api, Store(Settings(**settings)).datasets

    def files():
        return {path for path in blobs.glob("*/*") if len(path.name) == 32}

    redis = RedisServer(tmp_path / "original")
    original, data_of_original = start_api(redis)
    first, second = (upload(original.client, DATA) for _ in range(2))
    restored = redis.restore_in(tmp_path / "copy")
    later = upload(original.client, DATA)
    for path in (before := files()):
        os.utime(path, (0, 0))

    copy, data_of_copy = start_api(restored)
    upload(copy.client, DATA)
    copy.client.delete(f"/v1/datasets/{first}").raise_for_status()
    original.client.delete(f"/v1/datasets/{second}").raise_for_status()
    (stray := (files() - before).pop().with_name("0" * 32)).touch()
    os.utime(stray, (0, 0))
    wait_until(lambda: not stray.exists() or before - files(), "the copy to search for strays")

    assert before <= files()
    assert data_of_copy.load_data(second)
    assert data_of_original.load_data(first) and data_of_original.load_data(later)


@pytest.fixture(scope="module")
def deployment(tmp_path_factory):
    with ExitStack() as stack:

        def start(command, bucket):
            settings = {"redis_url": redis.url, "blob_url": f"s3://{bucket}", "readers": 1}
            folder = tmp_path_factory.mktemp(command)
            part = Service(folder, command, variables=s3.variables, **settings)
            stack.callback(part.stop)
            return part

        s3, redis = MockS3(), RedisServer(tmp_path_factory.mktemp("redis"))
        stack.callback(s3.stop)
        stack.callback(redis.stop)
        client = start("api", "mbne").wait_until_ready("/healthz").client
        yield SimpleNamespace(s3=s3, client=client, start=start, dataset=upload(client, DATA))


@pytest.fixture(scope="module")
def first_job(deployment):
    """A job that a worker with another bucket took first, and then the right worker."""
    client, astray = deployment.client, deployment.start("worker", "other")
    job = submit(client, deployment.dataset, n_clusters=2)
    astray.wait_for(
        lambda: '"job queued"' in (log := astray.log()) or "failed" in log, "an attempt"
    )
    astray.stop()
    deployment.start("worker", "mbne")
    return wait_for_end(client, job)


def test_a_worker_with_the_wrong_bucket_leaves_the_job_to_another(deployment, first_job):
    assert (first_job["status"], first_job["attempts"]) == ("succeeded", 1)
    assert not deployment.s3.buckets["other"]
    assert any("-claims/" in name for name in list(deployment.s3.buckets["mbne"]))


@pytest.fixture
def fail_saving(deployment, first_job):
    """Fails the next writes of objects with the given statuses, and returns those that remain."""

    def fail(*statuses):
        left = list(statuses)

        def fault(request):
            return request.method == "PUT" and "claims" not in request.key and left and left.pop()

        deployment.s3.fault = fault
        return left

    yield fail
    deployment.s3.fault = lambda request: None


def test_a_job_whose_result_is_refused_fails_after_three_attempts(deployment, fail_saving):
    fail_saving(*[403] * 4)
    ended = wait_for_end(deployment.client, submit(deployment.client, deployment.dataset))
    assert (ended["status"], ended["attempts"]) == ("failed", 3)
    assert ended["error"]["code"] == "store_unreachable" and "rights" in ended["error"]["detail"]


def test_a_result_that_could_not_be_saved_is_not_computed_again(deployment, fail_saving):
    # A status that the S3 client does not retry by itself, as S3's RequestTimeout has.
    left, faulty, reads = fail_saving(400, 400), deployment.s3.fault, []
    deployment.s3.fault = lambda request: reads.append(request) or faulty(request)
    ended = wait_for_end(deployment.client, submit(deployment.client, deployment.dataset))
    assert ended["status"] == "succeeded" and not left
    assert sum(each.method == "GET" and not each.query for each in reads) == 1
