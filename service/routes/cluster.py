"""Upload, run and wait, in one call."""

from contextlib import suppress
from dataclasses import replace
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from redis import RedisError

from mbne_core.options import DatasetOptions, JobOptions
from service.backend import Backend
from service.dependencies import IdempotencyKey, Owner, TheBackend, require_success
from service.openapi import LOCATION, UPLOAD_BODY, problems
from service.responses import JSON, result_response
from service.schemas.jobs import Job, path_of
from service.schemas.queries import ClusterQuery, narrow
from service.schemas.results import Result
from worker.store.jobs import Submission
from worker.store.records import DatasetRecord, JobRecord

router = APIRouter(tags=["Cluster"])


@router.post(
    "/cluster",
    response_model=Result,
    responses={
        202: {"model": Job, "description": "The job has not ended yet.", **LOCATION},
        **problems(404, 409, 413, 415, 429, 507),
    },
    openapi_extra=UPLOAD_BODY,
)
async def cluster(
    request: Request,
    query: Annotated[ClusterQuery, Query()],
    owner: Owner,
    backend: TheBackend,
    idempotency_key: IdempotencyKey = None,
) -> Response:
    """Cluster the body. If that takes longer than `wait` seconds, the answer is the job."""
    reading, options = narrow(query, DatasetOptions), narrow(query, JobOptions)
    async with backend.receive(request) as upload:
        digest = idempotency_key and await run_in_threadpool(upload.digest, reading)
        submission = Submission(
            owner, "", options, request.state.request_id, idempotency_key, digest
        )
        job = await run_in_threadpool(backend.store.jobs.recall, submission) if digest else None
        if job is None:
            dataset = await backend.add_dataset(request, upload, reading)
            job = await run_in_threadpool(_submit, backend, submission, dataset)
    request.state.job_id = job.id
    job = await backend.watcher.wait_for_end(job, query.wait)
    if not job.has_ended:
        return Response(Job.of(job).model_dump_json(), 202, {"Location": path_of(job)}, JSON)
    if job.error:
        raise job.error
    return await run_in_threadpool(result_response, await require_success(job), backend.store)


def _submit(backend: Backend, submission: Submission, dataset: DatasetRecord) -> JobRecord:
    job = None
    try:
        return (job := backend.submit(replace(submission, dataset_id=dataset.id)))
    finally:
        # Refused, or a twin request was sooner. The client never learns this dataset's id.
        if job is None or job.dataset_id != dataset.id:
            with suppress(RedisError):
                backend.store.datasets.delete(dataset)
