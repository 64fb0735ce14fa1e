"""Random numbers from counters: a number depends on what it is for, never on who asks first."""

import hashlib
from typing import Any

import numpy as np

from mbne_core.numerics.arrays import Ints
from mbne_core.numerics.jit import kernel

Key = np.uint64


def derive(*path: int | str | Key) -> Key:
    """The key of one use of randomness, such as `derive(seed, "model", 3, layer)`."""
    text = "/".join(str(part) for part in path)
    return Key(int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest(), "little"))


def generator(*path: int | str | Key) -> np.random.Generator:
    """A NumPy generator of its own for one use of randomness."""
    return np.random.Generator(np.random.Philox(key=derive(*path)))


def sample_rows(n_rows: int, count: int, key: Key) -> Ints:
    """At most `count` different rows, in random order."""
    return generator(key).choice(n_rows, min(count, n_rows), replace=False)


@kernel
def random_word(key: Any, counter: Any) -> Any:
    """Number `counter` of the SplitMix64 sequence that starts at `key`."""
    word = np.uint64(key) + (np.uint64(counter) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@kernel
def random_below(key: Any, counter: Any, bound: Any) -> Any:
    """A whole number in [0, bound), for a bound below 2³²."""
    return ((random_word(key, counter) >> np.uint64(32)) * np.uint64(bound)) >> np.uint64(32)
