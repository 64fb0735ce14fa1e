"""One attempt at a job: watch the computation, keep the lease, and record how it ended."""

import logging
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from threading import Event
from typing import Any

from redis import RedisError

from worker.problems import ProblemError
from worker.sandbox import Sandbox, SandboxDiedError
from worker.store import Store
from worker.store.leases import Lease
from worker.store.records import Status

SAVING = "saving"
"""The last stage, after all the work."""

_TICK_SECONDS = 0.2
_INTERRUPT_SECONDS = 0.8
_SETTLE_SECONDS = 60
_OUTAGE_PAUSE_SECONDS = 0.5

logger = logging.getLogger(__name__)

Ending = Callable[[], Status | None]


class Attempt:
    def __init__(self, lease: Lease, store: Store, sandbox: Sandbox, stopping: Event) -> None:
        self._lease = lease
        self._store = store
        self._sandbox = sandbox
        self._stopping = stopping
        self._started = time.monotonic()
        self._timings: Mapping[str, float] = {}

    def run(self, memory_bytes: int, max_seconds: float) -> Status | None:
        """Returns the job's new status, or None if it was cancelled or taken over meanwhile."""
        job = self._lease.job
        token, context = self._lease.token, {"job_id": job.id, "request_id": job.request_id}
        if job.refinement:
            self._sandbox.call("run_edit", text=job.refinement, lease_token=token, context=context)
        else:
            self._sandbox.call(
                "run_job",
                dataset_id=job.dataset_id,
                options=job.options.model_dump(exclude_unset=True),
                lease_token=token,
                memory_bytes=memory_bytes,
                context=context,
            )
        status = self._settle(self._watch(max_seconds))
        with suppress(RedisError):
            if status == "succeeded":
                self._record_times()
            else:
                self._store.leases.discard_draft(self._lease)
        return status

    def _watch(self, max_seconds: float) -> Ending:
        """Wait for the computation to end, or end it. Returns what the store is to be told."""
        leases, lease = self._store.leases, self._lease
        try:
            while (answer := self._sandbox.answer(_TICK_SECONDS)) is None:
                if ending := self._reason_to_stop(max_seconds):
                    self._sandbox.interrupt(_INTERRUPT_SECONDS)
                    return ending
        except SandboxDiedError as death:
            # systemd and the like signal every process of a service at once.
            if self._stopping.is_set():
                return partial(leases.hand_back, lease)
            logger.warning("the compute process %s", death)
            return partial(leases.retry, lease, f"its process {death}")
        except ProblemError as problem:
            return self._ending_for(problem, max_seconds)
        outcome: dict[str, Any] = answer.value
        self._timings = outcome["timings"]
        return partial(leases.succeed, lease, outcome["n_fields"])

    def _ending_for(self, problem: ProblemError, max_seconds: float) -> Ending:
        leases, lease = self._store.leases, self._lease
        waited = (lease.job.started_at or lease.job.created_at) - lease.job.created_at
        # An outage is no fault of the job's, but it is not waited out for ever.
        if problem.code != "store_unreachable" or waited.total_seconds() >= max_seconds:
            return partial(leases.fail, lease, problem)
        self._stopping.wait(_OUTAGE_PAUSE_SECONDS)
        # Another worker may fare better. But once the work has been done, the attempt counts.
        if self._sandbox.progress and self._sandbox.progress[0] == SAVING:
            return partial(leases.retry_or_fail, lease, problem)
        return partial(leases.hand_back, lease)

    def _reason_to_stop(self, max_seconds: float) -> Ending | None:
        leases, lease = self._store.leases, self._lease
        if self._stopping.is_set():
            return partial(leases.hand_back, lease)
        if time.monotonic() - self._started > max_seconds:
            detail = (
                f"The job ran past the limit of {max_seconds:g} s (MBNE_MAX_JOB_SECONDS). "
                "Use fewer models or clusterings, or less data."
            )
            return partial(leases.fail, lease, ProblemError("time_limit", detail))
        # While the store is away the work goes on: the lease may well be ours when it is back.
        with suppress(RedisError):
            if not leases.renew(lease, *(self._sandbox.progress or ("loading", 0))):
                return lambda: None
        return None

    def _settle(self, ending: Ending) -> Status | None:
        deadline = time.monotonic() + _SETTLE_SECONDS
        while True:
            try:
                return ending()
            except RedisError:
                if self._stopping.wait(_TICK_SECONDS) or time.monotonic() > deadline:
                    logger.warning("the store is away; the job will be retried")
                    return None

    def _record_times(self) -> None:
        job = self._lease.job
        waited = ((job.started_at or job.created_at) - job.created_at).total_seconds()
        stages = [("stage", name, time) for name, time in self._timings.items() if name != "total"]
        ran = time.monotonic() - self._started
        self._store.statistics.observe(
            [("wait", job.lane, waited), ("run", job.lane, ran), *stages]
        )
