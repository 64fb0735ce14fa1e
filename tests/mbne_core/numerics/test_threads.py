import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from mbne_core.numerics import threads


@pytest.mark.parametrize("n_threads", [1, 2, 5])
def test_results_keep_their_order_and_work_may_nest(n_threads):
    with threads.using(n_threads):
        table = threads.each(lambda a: threads.each(lambda b: (a, b), range(7)), range(9))
        assert threads.each(str, []) == []
    assert table == [[(a, b) for b in range(7)] for a in range(9)]


def test_work_is_shared_between_the_threads():
    together = threading.Barrier(3, timeout=60)
    with threads.using(3):
        assert sorted(threads.each(lambda _: together.wait(), range(3))) == [0, 1, 2]


def test_work_stays_on_the_callers_thread_unless_more_are_given():
    def others():
        return set(threads.each(lambda _: threading.get_ident(), range(20))) - {
            threading.get_ident()
        }

    # On a new thread, since the tests' own has been told to use one.
    with threads.using(3), ThreadPoolExecutor(1) as pool:
        assert pool.submit(others).result() == set()


@pytest.mark.parametrize("n_threads", [1, 3])
def test_error_reaches_the_caller_and_no_thread_is_left(n_threads):
    with pytest.raises(ZeroDivisionError), threads.using(n_threads):
        threads.each(lambda item: 1 / (item - 30), range(60))
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("mbne_")]


def test_blocks_cover_every_item_once():
    assert threads.in_blocks(lambda *block: block, 10, 4) == [(0, 4), (4, 8), (8, 10)]
