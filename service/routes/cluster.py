"""Upload, run and wait, in one call."""

from contextlib import suppress
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from redis import RedisError

from mbne_core.options import DatasetOptions, JobOptions
from service.dependencies import Owner, TheBackend, require_success
from service.openapi import LOCATION, UPLOAD_BODY, problems
from service.responses import JSON, result_response
from service.schemas.jobs import Job, path_of
from service.schemas.queries import ClusterQuery, narrow
from service.schemas.results import Result
from worker.store.jobs import Submission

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
    request: Request, query: Annotated[ClusterQuery, Query()], owner: Owner, backend: TheBackend
) -> Response:
    """Cluster the body. If that takes longer than `wait` seconds, the answer is the job."""
    dataset = await backend.add_dataset(request, narrow(query, DatasetOptions))
    submission = Submission(owner, dataset.id, narrow(query, JobOptions), request.state.request_id)
    try:
        job = await run_in_threadpool(backend.submit, submission)
    except Exception:
        # The client never learns the dataset's id, so nobody else would delete it.
        with suppress(RedisError):
            await run_in_threadpool(backend.store.datasets.delete, dataset)
        raise
    request.state.job_id = job.id
    job = await backend.watcher.wait_for_end(job, query.wait)
    if not job.has_ended:
        return Response(Job.of(job).model_dump_json(), 202, {"Location": path_of(job)}, JSON)
    if job.error:
        raise job.error
    return await run_in_threadpool(result_response, await require_success(job), backend.store)
