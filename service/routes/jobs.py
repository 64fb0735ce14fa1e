"""Starting, following and stopping jobs."""

from collections.abc import AsyncIterator
from contextlib import suppress
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import StreamingResponse

from mbne_core.options import JobOptions
from service.dependencies import IdempotencyKey, JobBody, Owner, OwnJob, TheBackend, TheStore
from service.openapi import JOB_BODY, JOB_EVENT, LOCATION, problems
from service.schemas.jobs import Job, JobList, path_of
from service.schemas.queries import JobsQuery, WaitQuery, narrow
from worker.problems import ProblemError
from worker.store.jobs import Submission
from worker.store.records import JobRecord

router = APIRouter(prefix="/jobs", tags=["Jobs"])

_EVENT_STREAM = "text/event-stream"


@router.post(
    "",
    status_code=202,
    responses={202: LOCATION, **problems(404, 409, 413, 429, 507)},
    openapi_extra=JOB_BODY,
)
async def create_job(
    request: Request,
    response: Response,
    body: JobBody,
    owner: Owner,
    backend: TheBackend,
    idempotency_key: IdempotencyKey = None,
) -> Job:
    """Queue a job. Once accepted, it ends as succeeded, failed with a reason, or cancelled."""
    options, request_id = narrow(body, JobOptions), request.state.request_id
    submission = Submission(owner, body.dataset_id, options, request_id, idempotency_key)
    await backend.check_examples(request, submission)
    job = await run_in_threadpool(backend.submit, submission)
    request.state.job_id = job.id
    response.headers["Location"] = path_of(job)
    return Job.of(job)


@router.get("")
def list_jobs(query: Annotated[JobsQuery, Query()], owner: Owner, store: TheStore) -> JobList:
    """Your jobs, newest first."""
    jobs, cursor = store.jobs.page(owner, query.status, query.limit, query.position, query.q)
    return JobList(items=list(map(Job.of, jobs)), next_cursor=str(cursor) if cursor else None)


@router.get("/{job_id}", responses=problems(404))
async def read_job(job: OwnJob, query: Annotated[WaitQuery, Query()], backend: TheBackend) -> Job:
    """A job. With `wait`, the answer comes as soon as it ends, or after that many seconds."""
    return Job.of(await backend.watcher.wait_for_end(job, query.wait))


@router.get(
    "/{job_id}/events",
    response_class=StreamingResponse,
    responses={200: {"content": {_EVENT_STREAM: {"schema": JOB_EVENT}}}, **problems(404)},
)
async def follow_job(job: OwnJob, backend: TheBackend) -> Response:
    """Server-sent events until the job ends. The data of each is a Job."""
    headers = {"Cache-Control": "no-cache", "X-Accel-Buffering": "no"}
    events = _as_events(backend.watcher.follow(job))
    return StreamingResponse(events, headers=headers, media_type=_EVENT_STREAM)


@router.post("/{job_id}/cancel", responses=problems(404))
def cancel_job(job: OwnJob, store: TheStore) -> Job:
    """Stop a job. One that has already ended stays as it is."""
    return Job.of(store.jobs.cancel(job))


@router.delete("/{job_id}", status_code=204, responses=problems(404))
def delete_job(job: OwnJob, store: TheStore) -> None:
    """Stop a job, and remove it with its results."""
    store.jobs.delete(job)


async def _as_events(states: AsyncIterator[JobRecord]) -> AsyncIterator[str]:
    last = None
    # A job that is deleted has no last state to send.
    with suppress(ProblemError):
        async for job in states:
            # A comment keeps proxies from closing a quiet stream.
            yield ":\n\n" if job == last else f"data: {Job.of(job).model_dump_json()}\n\n"
            last = job
