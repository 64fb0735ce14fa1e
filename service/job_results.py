"""A succeeded job's results. What was not stored with it, a reader makes on request."""

import json
import re
from typing import TYPE_CHECKING, Annotated, Any

from fastapi import Depends, Request
from fastapi.concurrency import run_in_threadpool

from service.backend import Backend
from service.dependencies import SucceededJob, TheBackend
from service.readers import QUICK_BYTES
from service.readers.answer_file import AnswerFile
from service.uploads import temporary_folder
from worker.problems import ProblemError
from worker.store import formats
from worker.store.records import JobRecord

if TYPE_CHECKING:
    from mbne_core.describe.partition import Partition


class DatasetGoneError(ProblemError):
    def __init__(self) -> None:
        super().__init__(
            "not_applicable",
            "The job's dataset was deleted, and its rows with it. The labels and clusters are "
            "still here. To see the rows, upload the file and run the job again.",
        )


class JobResults:
    def __init__(self, request: Request, job: SucceededJob, backend: TheBackend) -> None:
        """Blocks, so FastAPI calls it in a thread."""
        self.job: JobRecord = job
        self.stored = backend.store.results.open(job.id)
        self._backend: Backend = backend
        self._request = request
        self._context = {"request_id": request.state.request_id, "job_id": job.id}

    async def partition(self, n_clusters: int | None) -> "Partition":
        own = await run_in_threadpool(lambda: self.stored.partition)
        if self.stored.is_own(n_clusters):
            return own
        part = f"partition-{n_clusters}"
        other: Partition = await self.derive(part, "describe_level", n_clusters=n_clusters)
        return other

    async def derive(
        self, part: str, function: str, *, is_slow: bool = False, **arguments: object
    ) -> Any:
        """A part of the result, which a function of `worker.browsing` makes if it is not there.

        is_slow: even for a small job.
        """
        job, results = self.job, self._backend.store.results
        if (kept := await run_in_threadpool(results.load_kept, job.id, part)) is not None:
            return kept
        is_quick = job.lane == "small" and not is_slow
        file, tree_size = await self._call(function, {"job_id": job.id, **arguments}, is_quick)
        return await run_in_threadpool(lambda: formats.load(file.read(), tree_size))

    async def from_job(self, function: str, **arguments: object) -> AnswerFile:
        """The file that a function of `worker.browsing` makes from the stored result alone."""
        arguments = {"job_id": self.job.id, **arguments}
        file, _ = await self._call(function, arguments, is_quick=self.job.lane == "small")
        return file

    async def from_dataset(
        self, function: str, *, is_slow: bool = False, **arguments: Any
    ) -> AnswerFile:
        """The file that a function of `worker.browsing` makes from the user's data."""
        datasets, job = self._backend.store.datasets, self.job
        try:
            await run_in_threadpool(datasets.get, job.owner, job.dataset_id)
        except ProblemError as problem:
            if problem.code != "not_found":
                raise
            raise DatasetGoneError from None
        is_quick = await run_in_threadpool(datasets.size, job.dataset_id) <= QUICK_BYTES
        whole = {"dataset_id": job.dataset_id, **arguments}
        file, _ = await self._call(function, whole, is_quick and not is_slow)
        return file

    @property
    def identity(self) -> dict[str, Any]:
        """For a reader's function that needs the job's options. Examples can be very many."""
        options = self.job.options.model_dump(exclude_defaults=True, exclude={"examples"})
        return {"job_id": self.job.id, "options": options}

    @property
    def file_stem(self) -> str:
        stem = re.sub(r"(\.\w{1,7}){1,2}$", "", self.job.dataset_name or "")
        return stem[:80] if re.search(r"\w", stem[:80]) else self.job.id

    async def _call(
        self, function: str, arguments: dict[str, object], is_quick: bool
    ) -> tuple[AnswerFile, Any]:
        async def make() -> tuple[AnswerFile, Any]:
            with temporary_folder("mbne-answer-") as folder:
                path = folder / "answer"
                whole = arguments | {"path": str(path), "context": self._context}
                answer = await self._backend.readers.call(function, whole, is_quick=is_quick)
                return AnswerFile(path), answer

        # Work that began before a cluster was renamed may be no answer to a request after it.
        names = await run_in_threadpool(self._backend.store.results.edited_names, self.job.id)
        key = json.dumps([function, arguments, names])
        return await self._backend.demand.serve(self._request, key, make)


TheResults = Annotated[JobResults, Depends()]
