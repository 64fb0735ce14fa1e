"""Lets any number of requests wait for jobs on one subscription, without a thread each."""

import asyncio
import threading
import time
from collections import defaultdict
from collections.abc import AsyncIterator, Iterator
from contextlib import contextmanager, suppress

from fastapi.concurrency import run_in_threadpool
from redis import RedisError

from worker.store import Store
from worker.store.records import JobRecord

# Word of a change can be lost with a connection, so a waiter also looks by itself.
_LOOK_SECONDS = 10
_RECONNECT_SECONDS = 0.5


class Watcher:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._loop = asyncio.get_running_loop()
        self._waiters: defaultdict[str, dict[asyncio.Event, bool]] = defaultdict(dict)
        self._closed = threading.Event()
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    async def wait_for_end(self, job: JobRecord, seconds: float) -> JobRecord:
        """The job as it is when it ends, or after `seconds`."""
        deadline = time.monotonic() + seconds
        with self._alarm(job.id, on_progress=False) as alarm:
            is_last_look = seconds == 0
            while not (job.has_ended or is_last_look):
                await _sleep(alarm, deadline - time.monotonic())
                is_last_look = self._closed.is_set() or time.monotonic() >= deadline
                job = await self._look(job)
        return job

    async def follow(self, job: JobRecord) -> AsyncIterator[JobRecord]:
        """The job now, and again at each change or when it has been quiet, until it ends."""
        with self._alarm(job.id, on_progress=True) as alarm:
            yield job
            while not (job.has_ended or self._closed.is_set()):
                await _sleep(alarm, _LOOK_SECONDS)
                job = await self._look(job)
                yield job

    def close(self) -> None:
        """Have every waiter answer with what it knows, so that the server can stop."""
        self._closed.set()
        self._wake(None)

    async def _look(self, job: JobRecord) -> JobRecord:
        # A client that waits out an outage of the store keeps its job; a 503 would lose it the id.
        with suppress(RedisError):
            return await run_in_threadpool(self._store.jobs.get, job.owner, job.id)
        return job

    @contextmanager
    def _alarm(self, job_id: str, on_progress: bool) -> Iterator[asyncio.Event]:
        alarm = asyncio.Event()
        # The job may have changed between the caller's reading of it and now.
        alarm.set()
        self._waiters[job_id][alarm] = on_progress
        try:
            yield alarm
        finally:
            del self._waiters[job_id][alarm]
            if not self._waiters[job_id]:
                del self._waiters[job_id]

    def _wake(self, change: tuple[str, bool] | None) -> None:
        job_ids, has_ended = ([change[0]], change[1]) if change else (list(self._waiters), True)
        for job_id in job_ids:
            for alarm, on_progress in self._waiters.get(job_id, {}).items():
                if has_ended or on_progress:
                    alarm.set()

    def _listen(self) -> None:
        while not self._closed.is_set():
            try:
                for change in self._store.changes.follow(self._closed):
                    self._loop.call_soon_threadsafe(self._wake, change)
            except RedisError:
                # Without word of changes, as for want of the channel's rights, waiters must look.
                with suppress(RuntimeError):  # The loop may have closed.
                    self._loop.call_soon_threadsafe(self._wake, None)
                self._closed.wait(_RECONNECT_SECONDS)


async def _sleep(alarm: asyncio.Event, seconds: float) -> None:
    with suppress(TimeoutError):
        async with asyncio.timeout(min(seconds, _LOOK_SECONDS)):
            await alarm.wait()
    alarm.clear()
