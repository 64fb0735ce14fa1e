"""Work lasts while a client waits for it, and equal requests share one piece of work."""

import asyncio
from collections.abc import Callable, Coroutine, Hashable
from dataclasses import dataclass
from typing import Any, TypeVar, cast

from fastapi import Request
from starlette.requests import ClientDisconnect

Value = TypeVar("Value")


@dataclass
class _Work:
    task: asyncio.Task[Any]
    n_clients: int = 0


class Demand:
    def __init__(self) -> None:
        self._wanted: dict[Hashable, _Work] = {}

    async def serve(
        self, request: Request, key: Hashable, start: Callable[[], Coroutine[Any, Any, Value]]
    ) -> Value:
        """Raises ClientDisconnect if the client leaves. Its body must have been read, if needed.

        key: equal for requests that have the same answer.
        """
        if key not in self._wanted or self._wanted[key].task.done():
            self._wanted[key] = _Work(asyncio.create_task(start()))
        work = self._wanted[key]
        work.n_clients += 1
        leaving = asyncio.create_task(_wait_for_disconnect(request))
        try:
            await asyncio.wait([work.task, leaving], return_when=asyncio.FIRST_COMPLETED)
            if not work.task.done():
                raise ClientDisconnect
            return cast(Value, work.task.result())
        finally:
            leaving.cancel()
            work.n_clients -= 1
            if not work.n_clients:
                await self._end(key, work)

    async def _end(self, key: Hashable, work: _Work) -> None:
        if self._wanted.get(key) is work:
            del self._wanted[key]
        work.task.cancel()
        # The request's files have to outlast the work on them.
        await asyncio.gather(work.task, return_exceptions=True)


async def _wait_for_disconnect(request: Request) -> None:
    while (await request.receive())["type"] != "http.disconnect":
        pass
