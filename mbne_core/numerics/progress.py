"""How the stages tell the caller where they are, and how long each took."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Report = Callable[[str, float], None]
"""Gets the stage and the finished share of the whole job. Whatever it raises stops the job."""


class Progress:
    def __init__(self, report: Report | None = None) -> None:
        self._report = report
        self._caller = threading.get_ident()
        self._began = time.perf_counter()
        self._seconds: dict[str, float] = {}
        self._stage, self._done, self._end, self._step = "", 0.0, 0.0, 0.0
        self._base = 0.0

    def share_the_rest(self) -> None:
        """Later stages name their ends as shares of what is left now."""
        self._base = self._done

    @contextmanager
    def stage(self, name: str, until: float, n_steps: int = 1) -> Iterator[None]:
        """Time a stage that brings the job to the share `until`, in `n_steps` calls of `step`."""
        self._stage, self._end = name, max(self._done, 1 - (1 - self._base) * (1 - until))
        self._step = (self._end - self._done) / max(n_steps, 1)
        self.tell()
        began = time.perf_counter()
        yield
        self._seconds[name] = self._seconds.get(name, 0) + time.perf_counter() - began
        self._done = self._end

    def step(self) -> None:
        """May be called from any thread; the caller hears of it on its own thread only."""
        self._done = min(self._done + self._step, self._end)
        if threading.get_ident() == self._caller:
            self.tell()

    def timings(self) -> dict[str, float]:
        seconds = self._seconds | {"total": time.perf_counter() - self._began}
        return {name: round(value, 4) for name, value in seconds.items()}

    def tell(self) -> None:
        """Report without a step, which lets the caller stop a job that is only waiting."""
        if self._report:
            self._report(self._stage, self._done)
