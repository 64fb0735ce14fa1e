"""What the routes work with, and the steps that more than one of them takes."""

import logging
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial

from fastapi import Request
from fastapi.concurrency import run_in_threadpool

from mbne_core.checks import check_job, is_small
from mbne_core.options import EXACT_ROWS, DatasetOptions, Kind
from service.readers import QUICK_BYTES, Readers
from service.readers.demand import Demand
from service.uploads import Upload, receive_upload
from service.watcher import Watcher
from worker.broker import Broker
from worker.problems import ProblemError
from worker.settings import Settings
from worker.store import Store
from worker.store.jobs import Submission
from worker.store.keys import is_model_id
from worker.store.records import DatasetRecord, JobRecord, Lane
from worker.sweeper import keep_claiming, keep_sweeping, keep_tidying

logger = logging.getLogger(__name__)


class Backend:
    def __init__(self, settings: Settings, store: Store) -> None:
        self.store = store
        self.readers = Readers(settings)
        self.demand = Demand()
        self.watcher = Watcher(store)
        self.max_upload_bytes = settings.max_upload_bytes
        self._broker = Broker(str(settings.redis_url))
        self._closed = threading.Event()
        # Workers sweep too. This one keeps the statuses true while no worker is alive.
        sweeping = [store, self._broker, self._closed]
        threading.Thread(target=keep_sweeping, args=sweeping, daemon=True).start()
        if ledger := store.blobs.ledger:
            for work, subject in ((keep_claiming, ledger.claims), (keep_tidying, ledger)):
                threading.Thread(target=work, args=[subject, self._closed], daemon=True).start()

    @asynccontextmanager
    async def receive(self, request: Request) -> AsyncIterator[Upload]:
        # No client should send a gigabyte only to hear that the store is down.
        await run_in_threadpool(self.store.ping)
        async with receive_upload(request, self.max_upload_bytes) as upload:
            yield upload

    async def add_dataset(
        self, request: Request, upload: Upload, options: DatasetOptions
    ) -> DatasetRecord:
        owner = request.state.owner
        arguments: dict[str, object] = {
            "owner": owner,
            "path": str(upload.path),
            "options": {"name": upload.filename} | options.model_dump(exclude_none=True),
            "context": {"request_id": request.state.request_id},
        }
        is_quick = upload.path.stat().st_size <= QUICK_BYTES
        start = partial(self.readers.call, "add_dataset", arguments, is_quick=is_quick)
        dataset_id = await self.demand.serve(request, upload.path, start)
        return await run_in_threadpool(self.store.datasets.get, owner, dataset_id)

    def submit(self, submission: Submission) -> JobRecord:
        """Check a job and queue it. Blocks, so call it in a thread."""
        if earlier := self.store.jobs.recall(submission):
            return earlier
        dataset = self.store.datasets.get(submission.owner, submission.dataset_id)
        summary = self.store.datasets.load_summary(dataset.id)
        # Any worker may take the job, so it has to fit in the smallest.
        memory = min((worker.memory_bytes for worker in self.store.workers.alive()), default=None)
        check_job(summary, submission.options, memory)
        if (other := submission.options.align_with) is not None:
            self._check_alignment(submission.owner, other)
        lane: Lane = "small" if is_small(summary, submission.options) else "large"
        return self._queue(submission, summary.kind, lane)

    def submit_edit(self, submission: Submission, parent: JobRecord) -> JobRecord:
        """As `submit`, for an edit that has been checked. It embeds no texts, so is often small."""
        is_few = len(self.store.results.open(parent.id).rows.point_of_row) <= EXACT_ROWS
        return self._queue(submission, parent.kind, "small" if is_few else parent.lane)

    async def check_examples(self, request: Request, submission: Submission) -> None:
        """They are checked against the data itself, which only a reader loads."""
        options, datasets = submission.options, self.store.datasets
        if not options.uses_examples:
            return
        if (await run_in_threadpool(self.store.jobs.recall, submission)) is not None:
            return
        await run_in_threadpool(datasets.get, submission.owner, submission.dataset_id)
        arguments: dict[str, object] = {
            "dataset_id": submission.dataset_id,
            "options": options.model_dump(exclude_unset=True),
            "context": {"request_id": submission.request_id},
        }
        is_quick = await run_in_threadpool(datasets.size, submission.dataset_id) <= QUICK_BYTES
        start = partial(self.readers.call, "check_examples", arguments, is_quick=is_quick)
        await self.demand.serve(request, object(), start)

    def _queue(self, submission: Submission, kind: Kind, lane: Lane) -> JobRecord:
        job = self.store.jobs.add(submission, kind, lane)
        self._broker.send(job.id, job.lane)
        logger.info("job queued", extra={"job_id": job.id, "lane": job.lane})
        return job

    def _check_alignment(self, owner: str, name: str) -> None:
        try:
            if is_model_id(name):
                self.store.models.get(owner, name)
                return
            status = self.store.jobs.get(owner, name).status
        except ProblemError as problem:
            raise ProblemError(problem.code, f"align_with: {problem.detail}") from None
        if status != "succeeded":
            raise ProblemError(
                "invalid_options",
                f"align_with names a job whose status is {status}. Name one that has succeeded.",
            )

    def close(self) -> None:
        self._closed.set()
        self.watcher.close()
        self.readers.close()
