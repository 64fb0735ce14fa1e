import pytest

from mbne_core.numerics import threads


@pytest.fixture(autouse=True)
def one_thread():
    """As inside a job. On a busy machine, the threads of BLAS spin for seconds on tiny products."""
    with threads.using(1):
        yield
