import json

import numpy as np
import pytest
from redis.exceptions import OutOfMemoryError

from worker.problems import ProblemError
from worker.store import keys
from worker.store.chunks import CHUNK_BYTES

KEY = keys.draft("test")


@pytest.mark.parametrize("size", [0, CHUNK_BYTES - 128, CHUNK_BYTES, 9 * CHUNK_BYTES + 1])
def test_a_value_of_any_size_is_stored_in_small_chunks(store, redis, size):
    big = np.random.default_rng(0).integers(0, 256, size, np.uint8)
    n_fields = store.blobs.write_draft("test", {"big": [big, big[:5]], "small": "text"})
    assert redis.hlen(KEY) == n_fields
    assert max(map(len, redis.hvals(KEY))) <= CHUNK_BYTES
    first, second = store.blobs.read(KEY, "big")
    assert np.array_equal(first, big) and np.array_equal(second, big[:5])
    assert store.blobs.read(KEY, "small") == "text"


@pytest.mark.parametrize("tail", [0, 100, CHUNK_BYTES // 2])
def test_chunks_that_compress_take_less_room_beside_those_that_do_not(store, redis, tail):
    noise = np.random.default_rng(0).integers(0, 256, 5 * CHUNK_BYTES, np.uint8)
    mostly_zero = np.where(noise < 8, noise, 0)
    value = np.concatenate([mostly_zero, noise, mostly_zero[:tail]])
    store.blobs.write_draft("test", {"part": value})
    assert len(noise) < sum(map(len, redis.hvals(KEY))) < 0.7 * len(value)
    assert np.array_equal(store.blobs.read(KEY, "part"), value)


def test_a_draft_that_nobody_publishes_expires(store, redis):
    store.blobs.write_draft("test", {"part": 1})
    assert redis.ttl(KEY) > 0


def test_a_blob_that_does_not_fit_leaves_nothing_behind(store, redis):
    redis.config_set("maxmemory", "8mb")
    with pytest.raises(OutOfMemoryError):
        store.blobs.write_draft("test", {"part": np.random.default_rng(0).random(2**22)})
    assert redis.keys() == []


def test_the_format_of_a_later_release_is_refused(store, redis):
    store.blobs.write_draft("test", {"part": 1})
    header = json.loads(redis.hget(KEY, "part"))
    redis.hset(KEY, "part", json.dumps(header | {"format": header["format"] + 1}))
    with pytest.raises(ProblemError, match="Upgrade"):
        store.blobs.read(KEY, "part")
