"""A succeeded job's results. What was not stored with it, a reader makes on request."""

import re
import tempfile
from pathlib import Path
from typing import IO, TYPE_CHECKING, Annotated, Any

from fastapi import Depends, Request
from fastapi.concurrency import run_in_threadpool

from service.backend import Backend
from service.dependencies import SucceededJob, TheBackend
from worker.problems import ProblemError
from worker.store import formats
from worker.store.records import JobRecord

if TYPE_CHECKING:
    from mbne_core.describe.partition import Partition


class JobResults:
    def __init__(self, request: Request, job: SucceededJob, backend: TheBackend) -> None:
        """Blocks, so FastAPI calls it in a thread."""
        self.job: JobRecord = job
        self.stored = backend.store.results.open(job.id)
        self._backend: Backend = backend
        self._context = {"request_id": request.state.request_id, "job_id": job.id}

    async def partition(self, n_clusters: int | None) -> "Partition":
        own = await run_in_threadpool(lambda: self.stored.partition)
        if self.stored.is_own(n_clusters):
            return own
        part = f"partition-{n_clusters}"
        other: Partition = await self.derive(part, "describe_level", n_clusters=n_clusters)
        return other

    async def derive(self, part: str, function: str, **arguments: object) -> Any:
        """A part of the result, which a function of `worker.browsing` makes if it is not there."""
        if await run_in_threadpool(self._backend.store.results.has, self.job.id, part):
            return await run_in_threadpool(self.stored.load, part)
        file, tree_size = await self._call(function, job_id=self.job.id, **arguments)
        with file:
            return await run_in_threadpool(formats.load, file, tree_size)

    async def from_dataset(self, function: str, **arguments: object) -> IO[bytes]:
        """The file that a function of `worker.browsing` makes from the user's data."""
        datasets, job = self._backend.store.datasets, self.job
        try:
            await run_in_threadpool(datasets.get, job.owner, job.dataset_id)
        except ProblemError as problem:
            if problem.code != "not_found":
                raise
            raise ProblemError(
                "not_applicable",
                "The job's dataset was deleted, and its rows with it. The labels and clusters are "
                "still here. To see the rows, upload the file and run the job again.",
            ) from None
        return (await self._call(function, dataset_id=job.dataset_id, **arguments))[0]

    @property
    def file_stem(self) -> str:
        stem = re.sub(r"(\.\w{1,7}){1,2}$", "", self.job.dataset_name or "")
        return stem[:80] if re.search(r"\w", stem[:80]) else self.job.id

    async def _call(self, function: str, **arguments: object) -> tuple[IO[bytes], Any]:
        """The file has lost its name by the time it is returned, and goes when it is closed."""
        with tempfile.TemporaryDirectory(prefix="mbne-answer-") as folder:
            path = Path(folder) / "answer"
            answer = await self._backend.readers.call(
                function, path=str(path), context=self._context, **arguments
            )
            return path.open("rb"), answer


TheResults = Annotated[JobResults, Depends()]
