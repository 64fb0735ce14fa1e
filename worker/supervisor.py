"""Keeps the parts of the service running, and stops them in order."""

import logging
import signal
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from types import FrameType

from worker.processes import describe_exit, spawn

_POLL_SECONDS = 0.05
_STOP_SECONDS = 20
_STEADY_SECONDS = 30
_LONGEST_PAUSE_SECONDS = 2
_MOST_FALSE_STARTS = 5

logger = logging.getLogger(__name__)


class CannotStartError(Exception):
    """A part fails by itself each time, so starting it again would only hide the fault."""


@dataclass
class Part:
    name: str
    command: Sequence[str]
    look_after: Callable[[], None] = lambda: None
    process: subprocess.Popen[bytes] | None = None
    start_at: float = 0
    pause: float = 0
    false_starts: int = 0


class Supervisor:
    """A context manager. Groups of parts stop in the reverse of the order they were started in."""

    def __init__(self, environment: Mapping[str, str]) -> None:
        self._environment = environment
        self._groups: list[Sequence[Part]] = []
        self._stopping = False

    def __enter__(self) -> "Supervisor":
        signal.signal(signal.SIGINT, self._ask_to_stop)
        signal.signal(signal.SIGTERM, self._ask_to_stop)
        # nohup works by having SIGHUP ignored.
        if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
            signal.signal(signal.SIGHUP, self._ask_to_stop)
        return self

    def __exit__(self, *_: object) -> None:
        for group in reversed(self._groups):
            _stop([part.process for part in group if part.process])

    def start(self, *parts: Part) -> None:
        self._groups.append(parts)

    def run(self, until: Callable[[], bool] = lambda: False) -> bool:
        """Restart whatever dies. Returns True once `until` holds, or False on a signal to stop."""
        while not self._stopping:
            for group in self._groups:
                for part in group:
                    self._tend(part)
            if until():
                return True
            time.sleep(_POLL_SECONDS)
        return False

    def _ask_to_stop(self, _number: int, _frame: FrameType | None) -> None:
        self._stopping = True

    def _tend(self, part: Part) -> None:
        part.look_after()
        now = time.monotonic()
        if part.process and (code := part.process.poll()) is not None:
            was_steady = now - part.start_at > _STEADY_SECONDS
            # A negative code is a signal: something else killed it.
            part.false_starts = 0 if was_steady or code <= 0 else part.false_starts + 1
            if part.false_starts == _MOST_FALSE_STARTS:
                raise CannotStartError(
                    f"Giving up: {part.name} failed to start {part.false_starts} times in a row. "
                    "The log says why."
                )
            logger.warning("%s %s; starting it again", part.name, describe_exit(code))
            part.pause = 0 if was_steady else min(part.pause + 0.25, _LONGEST_PAUSE_SECONDS)
            part.process, part.start_at = None, now + part.pause
        if part.process is None and now >= part.start_at:
            part.process, part.start_at = spawn(part.command, self._environment), now


def _stop(processes: Sequence[subprocess.Popen[bytes]]) -> None:
    for process in processes:
        process.terminate()
    deadline = time.monotonic() + _STOP_SECONDS
    for process in processes:
        try:
            process.wait(max(deadline - time.monotonic(), 0))
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
