import pytest
from redis import Redis

from mbne_core.data import summarize
from mbne_core.io import from_python
from mbne_core.options import JobOptions
from tests.harness import RedisServer
from tests.samples import blobs
from worker.settings import Settings
from worker.store import Store
from worker.store.jobs import Submission


@pytest.fixture(scope="package")
def redis_server(tmp_path_factory):
    server = RedisServer(tmp_path_factory.mktemp("redis"))
    yield server
    server.stop()


@pytest.fixture
def redis(redis_server):
    """A client of an empty server."""
    with Redis.from_url(redis_server.url) as client:
        client.config_set("maxmemory", 0)
        client.flushall()
        yield client


@pytest.fixture
def open_store(redis, redis_server):
    return lambda **settings: Store(Settings(redis_url=redis_server.url, **settings))


@pytest.fixture
def store(open_store):
    return open_store()


@pytest.fixture
def add_job():
    """Queue a job on a new dataset, without sending a message."""

    def add(store, owner="me", idempotency_key=None):
        data = from_python(blobs())
        dataset = store.datasets.add(owner, None, data, summarize(data))
        submission = Submission(owner, dataset.id, JobOptions(), "request", idempotency_key)
        return store.jobs.add(submission, "table", "small")

    return add
