"""Two deployments on one blob store, where the Redis of one is a copy of the other's."""

import signal
from contextlib import ExitStack

import numpy as np
import pytest
from redis import Redis

from tests.harness import RedisServer, wait_until
from tests.worker.store.test_objects import ROWS, files_in, upload
from worker.settings import Settings
from worker.store import Store, claims, keys


class Deployment:
    def __init__(self, server, blobs, database=0):
        self.server, url = server, f"{server.url[:-1]}{database}"
        self.redis = Redis.from_url(url)
        self.store = Store(Settings(redis_url=url, blob_url=blobs.as_uri()), patience_seconds=5)
        self.ledger = self.store.blobs.ledger

    def renew(self):
        self.ledger.claims.renew()

    def settle(self):
        """As when the wait for an earlier run has passed."""
        self.redis.hset(keys.CLAIM, "settles_at", 0)

    def tidy(self):
        """Delete all that may go, now."""
        for name in self.redis.zrange(keys.OBJECT_REVIEWS, 0, -1):
            self.redis.zadd(keys.OBJECT_REVIEWS, {name: 0})
        self.ledger.collect()
        return self.ledger.remove_strays(older_than_seconds=-60)

    def has(self, dataset):
        return np.allclose(self.store.datasets.load_data(dataset.id).numbers, ROWS)


@pytest.fixture
def blobs(tmp_path):
    return tmp_path / "blobs"


@pytest.fixture
def start(tmp_path_factory, blobs, monkeypatch):
    monkeypatch.setattr(claims, "RENEW_SECONDS", 0)
    with ExitStack() as stack:

        def start_one(backup_of=None):
            folder = tmp_path_factory.mktemp("redis")
            server = (
                backup_of.server.restore_in(folder)
                if backup_of
                else RedisServer(folder, "--repl-diskless-sync-delay", 0)
            )
            stack.callback(server.stop, signal.SIGKILL)
            return Deployment(server, blobs)

        yield start_one


@pytest.fixture
def original(start):
    return start()


def objects_in(blobs):
    return [path for path in files_in(blobs) if not path.parent.name.endswith("-claims")]


def meet(original, copy):
    for deployment in (copy, original):
        deployment.renew()
    copy.settle()


@pytest.mark.parametrize("way", ["backup", "replica", "database"])
def test_neither_takes_the_new_objects_of_the_other_for_strays(start, original, blobs, way):
    if way == "replica":
        copy = start()
        copy.redis.replicaof("127.0.0.1", original.server.port)
        wait_until(lambda: copy.redis.info().get("master_link_status") == "up", "a replica")
    upload(original.store)
    original.renew()
    if way == "backup":
        copy = start(backup_of=original)
    elif way == "replica":
        original.redis.set("sent", 1)
        wait_until(lambda: copy.redis.exists("sent"), "the replica to keep up")
        copy.redis.replicaof("NO", "ONE")
    else:
        copy = Deployment(original.server, blobs, database=1)
        for key in original.redis.scan_iter("mbne:*"):
            original.redis.copy(key, key, destination_db=1)
    first, second = upload(original.store), upload(copy.store)
    assert copy.tidy() == original.tidy() == 0
    meet(original, copy)
    assert copy.tidy() == original.tidy() == 0
    assert original.has(first) and copy.has(second)


@pytest.mark.parametrize("ending", ["delete", "expiry"])
@pytest.mark.parametrize("order", [1, -1], ids=["original first", "copy first"])
def test_a_shared_object_goes_only_when_both_have_dropped_it(start, original, blobs, order, ending):
    def drop(deployment):
        if ending == "delete":
            deployment.store.datasets.delete(dataset)
        else:
            deployment.redis.pexpireat(keys.data(dataset.id), 1)
        for each in (first, second, first, second):
            each.tidy()
            each.renew()

    dataset, kept = upload(original.store), upload(original.store)
    original.renew()
    copy = start(backup_of=original)
    meet(original, copy)
    first, second = [original, copy][::order]
    drop(first)
    assert second.has(dataset)
    drop(second)
    assert len(objects_in(blobs)) == 1 and first.has(kept) and second.has(kept)


def test_a_copy_waits_for_the_original_to_show_itself_but_deletes_its_own(start, original, blobs):
    shared = upload(original.store)
    original.renew()
    copy = start(backup_of=original)
    own = upload(copy.store)
    copy.renew()
    for dataset in (shared, own):
        copy.store.datasets.delete(dataset)
    copy.tidy()
    assert original.has(shared) and len(objects_in(blobs)) == 1


def test_an_original_that_has_stopped_keeps_its_data_until_its_claim_lapses(
    start, original, blobs, caplog
):
    shared = upload(original.store)
    original.renew()
    copy = start(backup_of=original)
    later = upload(original.store)
    meet(original, copy)
    copy.store.datasets.delete(shared)
    copy.renew()
    copy.tidy()
    assert original.has(shared) and original.has(later)

    run = original.ledger.claims.own_folder()
    [pattern] = [record.claims for record in caplog.records if f"/{run}" in record.claims]
    for number, claim in enumerate(blobs.glob(pattern)):
        claim.rename(claim.with_name(f"{run}-{number + 10**12}"))
    copy.renew()
    copy.tidy()
    assert not files_in(blobs)


def test_a_claim_that_cannot_be_read_keeps_everything(start, original, blobs):
    shared = upload(original.store)
    copy = start(backup_of=original)
    meet(original, copy)
    for claim in blobs.glob("*-claims/*"):
        claim.write_bytes(bytes(9))
    original.store.datasets.delete(shared)
    assert copy.has(shared)


def test_after_a_restart_all_that_the_earlier_run_left_can_go(original, blobs, caplog):
    dataset = upload(original.store)
    original.renew()
    [held] = objects_in(blobs)
    held.with_name("0" * 32).touch()
    original.server.stop()
    original.server.start()
    original.renew()
    original.settle()
    assert original.tidy() == 1 and original.has(dataset)
    original.store.datasets.delete(dataset)
    original.renew()
    original.tidy()
    assert not files_in(blobs) and not held.parent.exists() and not caplog.records
    assert original.redis.hlen("mbne:object_folders") == 1


def test_the_folder_of_a_release_without_claims_is_not_searched_for_strays(original, blobs):
    original.redis.set(keys.OBJECT_FOLDER, "a" * 16)
    theirs = blobs / ("a" * 16) / ("0" * 32)
    theirs.parent.mkdir(parents=True)
    theirs.touch()
    upload(original.store)
    original.renew()
    original.settle()
    assert original.tidy() == 0 and list(theirs.parent.iterdir()) == [theirs]
