"""Spreads work over the cores without letting their number change a result.

Work is cut into pieces whose size depends on the data alone, and BLAS runs single-threaded inside
each piece, so every sum is taken in the same order on any number of threads. Unlike Numba's own
`prange`, this also nests, balances pieces of unequal cost and is safe after a fork.
"""

import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any, Generic, TypeVar

from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Result = TypeVar("Result")


class _Team(threading.local):
    pool: ThreadPoolExecutor | None = None
    n_helpers = 0


_team = _Team()


@contextmanager
def using(n_threads: int) -> Iterator[None]:
    """Let `each` and `in_blocks` use this many threads, the caller's included."""

    def join() -> None:
        _team.pool, _team.n_helpers = pool, n_threads - 1

    before = _team.pool, _team.n_helpers
    pool = ThreadPoolExecutor(max(n_threads - 1, 1), "mbne", initializer=join)
    with _libraries().limit(limits=1), pool:
        join()
        try:
            yield
        finally:
            _team.pool, _team.n_helpers = before


def each(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """`[work(item) for item in items]`, shared between the caller and any idle threads."""
    tasks = list(enumerate(items))[::-1]
    results: list[Any] = [None] * len(tasks)

    def drain() -> None:
        try:
            while task := _take(tasks):
                results[task[0]] = work(task[1])
        finally:
            tasks.clear()  # After an error, the others stop too.

    pool, n_helpers = _team.pool, min(_team.n_helpers, len(tasks) - 1)
    # A cancelled call waits in the pool's queue until a thread is free, and must not keep the
    # work's arrays alive until then.
    offer = [drain]
    helpers = [pool.submit(lambda: offer[0]()) for _ in range(n_helpers)] if pool else []
    try:
        drain()
    finally:
        for helper in helpers:
            if not helper.cancel():
                helper.result()
        offer.clear()
    return results


def both(first: Callable[[], Item], second: Callable[[], Result]) -> tuple[Item, Result]:
    calls: list[Callable[[], Any]] = [first, second]
    one, other = each(lambda call: call(), calls)
    return one, other


def in_blocks(work: Callable[[int, int], Result], n_items: int, size: int) -> list[Result]:
    """Call `work(start, stop)` for consecutive blocks of `size` items."""
    return each(lambda start: work(start, min(start + size, n_items)), range(0, n_items, size))


class lazy(Generic[Result]):  # noqa: N801
    """`cached_property` without Python 3.11's lock, which all instances of a class share."""

    def __init__(self, make: Callable[[Any], Result]) -> None:
        self._make = make

    def __get__(self, instance: Any, owner: type | None = None) -> Result:
        value = instance.__dict__[self._make.__name__] = self._make(instance)
        return value


def _take(tasks: list[Item]) -> Item | None:
    try:
        return tasks.pop()
    except IndexError:
        return None


@cache
def _libraries() -> Any:
    import scipy.linalg  # noqa: F401  SciPy brings a BLAS of its own, found only once loaded.

    return ThreadpoolController()
