"""Reader processes that take calls in turn. Cancelling a call ends its work."""

import asyncio
import logging
import threading
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from functools import partial
from typing import Any

from worker.problems import ProblemError
from worker.sandbox import Sandbox, SandboxDiedError

_LIMIT_SECONDS = 600
_GRACE_SECONDS = 1
"""For cancelled work to end by itself, which spares its reader a restart and its caches."""
_LOOK_SECONDS = 0.05
_TRIES = 2

logger = logging.getLogger(__name__)


class OverranError(Exception):
    """A call was ended because it took longer than its pool allows."""


class Pool:
    def __init__(
        self, name: str, count: int, wait_seconds: float, allowed_seconds: float | None = None
    ) -> None:
        """allowed_seconds: only one call at a time may take longer. Some call has to, for as long
        as a reader has kernels or a model to load.
        """
        self.n_waiting = 0
        self._sandboxes = [Sandbox("worker.reader", {}, [name]) for _ in range(count)]
        self._free = list(self._sandboxes)
        self._turns = asyncio.Semaphore(count)
        self._overtime = asyncio.Lock()
        self._wait_seconds, self._allowed_seconds = wait_seconds, allowed_seconds
        # Threads of their own, so that slow uploads take none from other requests.
        self._threads = ThreadPoolExecutor(count)

    @property
    def n_running(self) -> int:
        return len(self._sandboxes) - len(self._free)

    def start_one(self) -> Sandbox:
        self._free[-1].start()
        return self._free[-1]

    async def call(self, function: str, arguments: dict[str, object]) -> Any:
        await self._wait_for_turn()
        # The reader that has just worked has the warmest caches, unless it was killed.
        sandbox = max(reversed(self._free), key=lambda sandbox: sandbox.is_alive)
        self._free.remove(sandbox)
        stop = threading.Event()
        running = asyncio.get_running_loop().run_in_executor(
            self._threads, copy_context().run, _call, sandbox, function, arguments, stop
        )
        running.add_done_callback(partial(self._end_turn, sandbox))
        try:
            await self._supervise(running)
        except asyncio.CancelledError:
            await asyncio.wait([running], timeout=_GRACE_SECONDS)
            raise
        finally:
            stop.set()
            await asyncio.wait([running])
        return running.result()

    def close(self) -> None:
        for sandbox in self._sandboxes:
            sandbox.kill()

    async def _wait_for_turn(self) -> None:
        self.n_waiting += 1
        try:
            async with asyncio.timeout(self._wait_seconds):
                await self._turns.acquire()
        except TimeoutError:
            raise ProblemError(
                "busy",
                f"Other uploads, maps or exports kept this request waiting for "
                f"{self._wait_seconds:g} s. Send it again in a moment. If this is common, raise "
                "MBNE_READERS or run more API processes.",
            ) from None
        finally:
            self.n_waiting -= 1

    def _end_turn(self, sandbox: Sandbox, running: asyncio.Future[Any]) -> None:
        # Or asyncio would log the problem of a call that nobody waits for any more.
        running.exception()
        self._free.append(sandbox)
        self._turns.release()

    async def _supervise(self, running: asyncio.Future[Any]) -> None:
        """Returns when the call has ended in time."""
        if await _ends_within(running, self._allowed_seconds or _LIMIT_SECONDS):
            return
        if self._allowed_seconds:
            if self._overtime.locked():
                raise OverranError
            async with self._overtime:
                if await _ends_within(running, _LIMIT_SECONDS):
                    return
        raise ProblemError(
            "time_limit",
            f"The work on the data took over {_LIMIT_SECONDS} s. Send an upload as Parquet "
            "or .npy, and ask for an export as CSV or Parquet.",
        )


async def _ends_within(running: asyncio.Future[Any], seconds: float) -> bool:
    done, _ = await asyncio.wait([running], timeout=seconds)
    return bool(done)


def _call(
    sandbox: Sandbox, function: str, arguments: dict[str, object], stop: threading.Event
) -> Any:
    # A second try tells a file that kills its reader from a reader that just happened to die.
    for _ in range(_TRIES):
        sandbox.start()
        sandbox.call(function, **arguments)
        try:
            while (answer := sandbox.answer(_LOOK_SECONDS)) is None:
                if stop.is_set():
                    sandbox.kill()
                    return None
            return answer.value
        except SandboxDiedError as error:
            death = str(error)
            logger.warning("a reader %s", death)
    raise ProblemError(
        "crashed",
        f"The process that worked on the data {death}, twice. The file may be damaged, or too "
        "large for the server's memory. Save it again, as CSV if you can, or send less of it.",
    )
