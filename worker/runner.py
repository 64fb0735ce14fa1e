"""Runs the jobs of one lane, one at a time, in a sandbox that it keeps warm."""

import logging
import os
import secrets
import socket
from contextlib import suppress
from threading import Event, Lock

from redis import RedisError

from mbne_core.numerics.machine import memory_limit
from worker.attempt import Attempt
from worker.broker import Broker
from worker.logs import log_context
from worker.sandbox import Sandbox
from worker.settings import Settings
from worker.store import Store
from worker.store.records import Lane
from worker.store.workers import Presence

_BEAT_SECONDS = 0.5
_START_SECONDS = 0.05
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
# Each layer frees arrays of the very size that the next one needs. glibc would hand them back to
# the system in between, and on a virtual machine, paging them in again can take a fifth of a job.
_KEEP_FREED_MEMORY = {"MALLOC_MMAP_THRESHOLD_": 32 * 2**20, "MALLOC_TRIM_THRESHOLD_": 512 * 2**20}

logger = logging.getLogger(__name__)


class Runner:
    def __init__(self, lane: Lane, settings: Settings, store: Store, broker: Broker) -> None:
        self.stopping = Event()
        self._lane = lane
        self._settings = settings
        self._store = store
        self._broker = broker
        memory_bytes = settings.memory_bytes or memory_limit()
        self._presence = Presence(socket.gethostname(), os.getpid(), lane, memory_bytes)
        self._in_use = Lock()
        self._sandbox = Sandbox("worker.compute", _environment(settings))

    def start(self) -> bool:
        """Wait until jobs can run. False if the first sandbox dies, or if the worker is stopping.

        The small lane goes first: it has the cores to itself, and only it compiles the kernels.
        """
        if self._lane == "small":
            self._sandbox.start()
        while not self.stopping.is_set():
            if self._lane != "small":
                if self._has_small_lane():
                    return True
                self.stopping.wait(_START_SECONDS)
            elif self._sandbox.is_warm(_START_SECONDS):
                return True
            elif not self._sandbox.is_alive:
                break
        return False

    def run(self, job_id: str) -> None:
        with self._in_use:
            if not self._warm_up() or self._attempt(job_id) == "queued":
                self._broker.send(job_id, self._lane)
            # Until this returns Celery takes no message, so a worker that is ready gets the next.
            self._warm_up()

    def keep_announcing(self) -> None:
        while not self.stopping.is_set():
            with suppress(RedisError):
                self._store.workers.announce(self._presence)
            if self._in_use.acquire(blocking=False):
                try:
                    self._revive()
                finally:
                    self._in_use.release()
            self.stopping.wait(_BEAT_SECONDS)
        with suppress(RedisError):
            self._store.workers.withdraw(self._presence)

    def close(self) -> None:
        self._sandbox.kill()

    def _has_small_lane(self) -> bool:
        with suppress(RedisError):
            here = (
                each for each in self._store.workers.alive() if each.host == self._presence.host
            )
            return any(each.lane == "small" for each in here)
        return False

    def _attempt(self, job_id: str) -> str | None:
        try:
            lease = self._store.leases.claim(job_id, secrets.token_hex(12))
        except RedisError:
            logger.warning("the store is away; the job stays queued", extra={"job_id": job_id})
            return None
        if lease is None:
            return None
        with log_context(job_id=job_id, request_id=lease.job.request_id):
            logger.info("job started", extra={"attempt": lease.job.attempts, "lane": self._lane})
            attempt = Attempt(lease, self._store, self._sandbox, self.stopping)
            status = attempt.run(self._presence.memory_bytes, self._settings.max_job_seconds)
            logger.info("job %s", status or "no longer ours")
        return status

    def _warm_up(self) -> bool:
        """Wait until a job could start at full speed. False if the worker is stopping instead."""
        while not self.stopping.is_set():
            if self._sandbox.is_warm(wait_seconds=0.1):
                return True
            self._revive()
        return False

    def _revive(self) -> None:
        if not self.stopping.is_set():
            self._sandbox.start()


def _environment(settings: Settings) -> dict[str, str]:
    threads = settings.threads
    limits = dict.fromkeys(_THREAD_VARIABLES, str(threads)) if threads else {}
    heap = {name: os.environ.get(name, str(size)) for name, size in _KEEP_FREED_MEMORY.items()}
    return limits | heap
