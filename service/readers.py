"""The API's pool of reader processes (`worker.reader`)."""

import asyncio
import logging
from typing import Any

from anyio import CapacityLimiter, to_thread

from worker.problems import ProblemError
from worker.sandbox import Sandbox, SandboxDiedError

_LIMIT_SECONDS = 600
_TRIES = 2

logger = logging.getLogger(__name__)


class Readers:
    def __init__(self, count: int) -> None:
        self._sandboxes = [Sandbox("worker.reader", {}) for _ in range(count)]
        # The others start when uploads first overlap.
        self._sandboxes[0].start()
        # Last in, first out: the reader that has just worked has the warmest caches.
        self._free: asyncio.LifoQueue[int] = asyncio.LifoQueue()
        for slot in reversed(range(count)):
            self._free.put_nowait(slot)
        # Threads of their own, so that slow uploads take none from other requests.
        self._threads = CapacityLimiter(count)
        self._was_warm = False

    def are_ready(self) -> bool:
        """True once the first has been warm. One that dies is replaced when it is next needed."""
        if not self._was_warm:
            self._was_warm = self._sandboxes[0].is_warm() or not self._sandboxes[0].is_alive
        return self._was_warm

    async def call(self, function: str, /, **arguments: object) -> Any:
        slot = await self._free.get()
        try:
            return await to_thread.run_sync(
                self._call, slot, function, arguments, limiter=self._threads
            )
        finally:
            self._free.put_nowait(slot)

    def close(self) -> None:
        for sandbox in self._sandboxes:
            sandbox.kill()

    def _call(self, slot: int, function: str, arguments: dict[str, object]) -> Any:
        sandbox = self._sandboxes[slot]
        # A second try tells a file that kills its reader from a reader that just happened to die.
        for _ in range(_TRIES):
            sandbox.start()
            sandbox.call(function, **arguments)
            try:
                answer = sandbox.answer(_LIMIT_SECONDS)
            except SandboxDiedError as error:
                death = str(error)
                logger.warning("a reader %s", death)
                continue
            if answer is None:
                sandbox.kill()
                raise ProblemError(
                    "time_limit",
                    f"The work on the data took over {_LIMIT_SECONDS} s. Send an upload as Parquet "
                    "or .npy, and ask for an export as CSV or Parquet.",
                )
            return answer.value
        raise ProblemError(
            "crashed",
            f"The process that worked on the data {death}, twice. The file may be damaged, or too "
            "large for the server's memory. Save it again, as CSV if you can, or send less of it.",
        )
