"""Parts in the blob store, and parts that are added later: all go when their blob does."""

import gzip
import os

import numpy as np
import pytest

from mbne_core.data import summarize
from mbne_core.io import from_python, read
from mbne_core.options import DatasetOptions, JobOptions
from tests import samples
from tests.harness import wait_until
from worker.problems import BlobStoreError, ProblemError
from worker.store import keys
from worker.store.jobs import Submission

ROWS = np.random.default_rng(0).random((20_000, 4)).round(2)


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "blob store"


@pytest.fixture
def store(open_store, folder):
    return open_store(blob_url=folder.as_uri())


def files_in(folder):
    return [path for path in folder.rglob("*") if path.is_file()]


def upload(store):
    data = from_python(ROWS)
    return store.datasets.add("me", None, data, summarize(data))


def test_a_large_part_is_a_file_that_its_reader_cannot_change(store, redis, folder):
    store.blobs.write_draft("test", {"large": ROWS, "small": ROWS[:9], "rows": np.arange(9**5)})
    assert len(files_in(folder)) == 1
    assert b"large:0" not in redis.hkeys(keys.draft("test"))
    store.blobs.read(keys.draft("test"), "large")[:] = 0
    assert np.array_equal(store.blobs.read(keys.draft("test"), "large"), ROWS)


@pytest.mark.parametrize("has_folder", [True, False])
@pytest.mark.parametrize("size", [0, 10, 3_000_000])
def test_added_parts_load_and_go_with_their_blob(
    open_store, redis, folder, tmp_path, has_folder, size
):
    store = open_store(blob_url=folder.as_uri() if has_folder else None)
    dataset = upload(store)
    key, file = keys.data(dataset.id), tmp_path / "upload"
    file.write_bytes(content := os.urandom(size))
    assert not store.blobs.has(key, "file")
    assert store.blobs.add_parts(key, {"file": file, "rows": ROWS})
    file.unlink()
    assert store.blobs.has(key, "file") and store.blobs.read(key, "file") == content
    assert np.array_equal(store.blobs.read(key, "rows"), ROWS)
    assert redis.pexpiretime(key) == redis.pexpiretime(keys.dataset(dataset.id))
    store.datasets.delete(dataset)
    assert not store.blobs.add_parts(key, {"late": ROWS})
    store.blobs.tidy()
    assert not files_in(folder)
    assert set(redis.keys()) <= {b"mbne:object_folder", b"mbne:object_folders", b"mbne:claim"}


def test_a_part_is_replaced_only_on_request(store, folder):
    key = keys.data(upload(store).id)
    store.blobs.add_parts(key, {"part": ROWS})
    store.blobs.add_parts(key, {"part": -ROWS})
    store.blobs.tidy()
    assert np.array_equal(store.blobs.read(key, "part"), ROWS) and len(files_in(folder)) == 2
    store.blobs.add_parts(key, {"part": "new"}, replace=True)
    store.blobs.tidy()
    assert store.blobs.read(key, "part") == "new" and len(files_in(folder)) == 1


def test_an_object_expires_with_its_dataset_unless_a_job_waits_for_it(open_store, folder):
    store = open_store(blob_url=folder.as_uri(), ttl_seconds=1)
    held = upload(store)
    job = store.jobs.add(Submission("me", held.id, JobOptions(), "request"), "table", "small")
    upload(store)
    wait_until(lambda: store.blobs.tidy() or len(files_in(folder)) == 1, "one object to expire")
    store.datasets.delete(held)
    assert store.datasets.load_data(held.id)
    store.jobs.delete(job)
    assert not files_in(folder)


def test_a_draft_that_a_crash_left_is_removed(store, redis, folder, monkeypatch):
    monkeypatch.setattr("worker.store.chunks.DRAFT_SECONDS", 1)
    store.blobs.write_draft("test", {"part": ROWS})
    assert files_in(folder)
    wait_until(lambda: store.blobs.tidy() or not files_in(folder), "the draft's object to go")


def test_only_old_objects_of_this_redis_without_an_entry_are_strays(store, folder):
    upload(store)
    [held] = files_in(folder)
    stray, foreign = held.with_name("0" * 32), folder / ("0" * 16) / held.name
    foreign.parent.mkdir()
    for path in (stray, foreign, held.with_name("notes.txt")):
        path.touch()
    assert store.blobs.ledger.remove_strays(older_than_seconds=60) == 0
    assert store.blobs.ledger.remove_strays(older_than_seconds=-60) == 1
    assert not stray.exists() and len(files_in(folder)) == 3


@pytest.mark.parametrize("ending", [b"", bytes(8192)])
def test_a_file_that_lost_its_end_is_never_read_as_data(store, folder, ending):
    dataset = upload(store)
    [file] = files_in(folder)
    file.write_bytes(file.read_bytes()[:-8192] + ending)
    with pytest.raises(ProblemError, match="Upload it again"):
        store.datasets.load_data(dataset.id)


def test_a_missing_folder_or_setting_is_an_outage_and_no_loss(store, open_store, folder):
    dataset = upload(store)
    folder.rename(folder.with_name("unmounted"))
    for reader in (store, open_store()):
        with pytest.raises(BlobStoreError):
            reader.datasets.load_data(dataset.id)


@pytest.mark.parametrize("packing", ["C", "F", "gzip"])
@pytest.mark.slow
def test_a_large_array_is_stored_as_the_very_file_that_was_uploaded(store, tmp_path, packing):
    array = np.random.default_rng(0).random((300_000, 16), np.float32)
    content, file = samples.npy(array.T.copy().T if packing == "F" else array), tmp_path / "body"
    file.write_bytes(gzip.compress(content, 0) if packing == "gzip" else content)
    data = read(file, DatasetOptions())
    dataset = store.datasets.add("me", None, data, summarize(data), None, file, keeps_source=False)
    assert file.stat().st_nlink == (1 if packing == "gzip" else 2)
    file.unlink()
    assert np.array_equal(store.datasets.load_data(dataset.id).numbers, array)
