"""An S3 server that is slow, fails now and then, or is not the one that was meant."""

import random
import time

import pytest
from prometheus_client.parser import text_string_to_metric_families

from service.metrics import Metrics
from tests.s3_mock import MockS3
from tests.worker.store.test_objects import upload
from worker.problems import BlobStoreError, ProblemError
from worker.store import objects
from worker.store.objects import Bucket


@pytest.fixture
def s3(monkeypatch):
    server = MockS3()
    for name, value in server.variables.items():
        monkeypatch.setenv(name, value)
    yield server
    server.stop()


@pytest.fixture
def store(open_store, s3):
    return open_store(blob_url="s3://mbne")


@pytest.fixture
def silence(request, monkeypatch):
    """The seconds that S3 may take to answer: the real 30 only with --long."""
    if request.config.getoption("--long"):
        return 30
    monkeypatch.setattr(objects, "SILENCE_SECONDS", 0.5)
    return 0.5


def delete_metrics(store):
    families = text_string_to_metric_families(Metrics(store).render().decode())
    values = {sample.name: sample.value for family in families for sample in family.samples}
    return values["mbne_blob_deletes_failed_total"], values["mbne_blobs_undeleted"]


def test_a_slow_but_steady_upload_may_take_longer_than_an_answer(s3, silence):
    s3.body_seconds, content = silence + 1, random.randbytes(2**21)
    Bucket("s3://mbne", 0).write("folder/file", [memoryview(content)])
    assert s3.buckets["mbne"]["folder/file"] == content


def test_a_silent_server_is_not_waited_for(s3, monkeypatch):
    monkeypatch.setattr(objects, "SILENCE_SECONDS", 0.1)
    s3.fault = lambda request: time.sleep(10)
    with pytest.raises(BlobStoreError):
        Bucket("s3://mbne", 0).read("folder/file")


def test_a_part_that_fails_after_the_patience_has_passed_is_sent_again(s3):
    statuses, content = [503], random.randbytes(20 * 2**20)
    s3.body_seconds = 0.4
    s3.fault = lambda request: (
        request.query.get("partNumber") == "2" and statuses and statuses.pop()
    )
    Bucket("s3://mbne", 0.1).write("folder/file", [memoryview(content)])
    assert not statuses and s3.buckets["mbne"]["folder/file"] == content


def test_deleting_works_on_a_server_without_bulk_deletes(store, s3):
    dataset = upload(store)
    assert s3.buckets["mbne"]
    store.datasets.delete(dataset)
    assert not s3.buckets["mbne"]


@pytest.mark.parametrize("status", [403, 500])
def test_a_failed_delete_is_logged_counted_and_repeated(store, s3, redis, caplog, status):
    dataset = upload(store)
    s3.fault = lambda request: request.method in ("DELETE", "POST") and status
    store.datasets.delete(dataset)
    assert any(str(status) in record.error for record in caplog.records if "delete" in record.msg)
    assert delete_metrics(store) == (1, 1)

    s3.fault = lambda request: None
    redis.zadd("mbne:object_reviews", dict.fromkeys(s3.buckets["mbne"], 0), xx=True)  # It is due.
    store.blobs.tidy()
    assert not s3.buckets["mbne"] and delete_metrics(store) == (1, 0)


@pytest.mark.parametrize("place", range(3))
def test_an_object_that_cannot_be_deleted_holds_up_no_other(store, s3, open_store, place):
    datasets = [upload(store) for _ in range(3)]
    locked = list(s3.buckets["mbne"])[place]
    s3.fault = lambda request: request.key == locked and 403
    for dataset in datasets:
        open_store().datasets.delete(dataset)
    for _ in range(2):
        store.blobs.tidy()
    assert list(s3.buckets["mbne"]) == [locked]


@pytest.mark.parametrize("url", ["s3://missing", "s3://other", "s3://mbne/elsewhere"])
def test_a_wrong_bucket_is_not_taken_for_lost_data(store, s3, open_store, url):
    dataset, astray = upload(store), open_store(blob_url=url)
    with pytest.raises(BlobStoreError, match="MBNE_BLOB_URL"):
        astray.datasets.load_data(dataset.id)

    [name] = s3.buckets["mbne"]
    store.blobs.ledger.claims.renew()
    store.blobs.check_store()
    with pytest.raises(BlobStoreError, match="MBNE_BLOB_URL"):
        astray.blobs.check_store()

    del s3.buckets["mbne"][name]
    with pytest.raises(ProblemError, match="Upload it again"):
        store.datasets.load_data(dataset.id)


@pytest.mark.parametrize(("status", "is_refused"), [(403, True), (503, False)])
def test_the_check_tells_a_refusal_from_an_outage(store, s3, status, is_refused):
    upload(store)
    store.blobs.ledger.claims.renew()
    s3.fault = lambda request: status
    try:
        store.blobs.check_store()
    except BlobStoreError:
        assert is_refused
    else:
        assert not is_refused
