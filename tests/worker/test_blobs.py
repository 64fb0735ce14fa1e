import json
from typing import Any

import numpy as np
import pytest
from redis.exceptions import OutOfMemoryError

from worker.problems import ProblemError
from worker.store import keys
from worker.store.blobs import CHUNK_BYTES, Blobs

KEY = keys.draft("test")


@pytest.mark.parametrize("size", [0, CHUNK_BYTES - 128, CHUNK_BYTES, 9 * CHUNK_BYTES + 1])
def test_a_value_of_any_size_is_stored_in_small_chunks(redis, size):
    big = np.random.default_rng(0).integers(0, 256, size, np.uint8)
    n_fields = Blobs(redis).write_draft("test", {"big": [big, big[:5]], "small": "text"})
    assert redis.hlen(KEY) == n_fields
    assert max(map(len, redis.hvals(KEY))) <= CHUNK_BYTES
    first, second = Blobs(redis).read(KEY, "big", Any)
    assert np.array_equal(first, big) and np.array_equal(second, big[:5])
    assert Blobs(redis).read(KEY, "small", str) == "text"


def test_a_draft_that_nobody_publishes_expires(redis):
    Blobs(redis).write_draft("test", {"part": 1})
    assert redis.ttl(KEY) > 0


def test_a_blob_that_does_not_fit_leaves_nothing_behind(redis):
    redis.config_set("maxmemory", "8mb")
    with pytest.raises(OutOfMemoryError):
        Blobs(redis).write_draft("test", {"part": np.zeros(2**25, np.uint8)})
    assert redis.keys() == []


def test_the_format_of_a_later_release_is_refused(redis):
    Blobs(redis).write_draft("test", {"part": 1})
    header = json.loads(redis.hget(KEY, "part"))
    redis.hset(KEY, "part", json.dumps(header | {"format": header["format"] + 1}))
    with pytest.raises(ProblemError, match="Upgrade"):
        Blobs(redis).read(KEY, "part", int)
