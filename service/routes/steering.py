"""Steering a result: examples, questions, merges, splits and the tree."""

from contextlib import suppress
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from mbne_core.guide.edits import Edit, Parent, check_edit, on_shared_points
from service.dependencies import EditBody, IdempotencyKey, TheBackend
from service.job_results import DatasetGoneError, JobResults, TheResults
from service.openapi import LOCATION, json_body, problems
from service.responses import json_response, spooled_response
from service.schemas.jobs import Job, path_of
from service.schemas.queries import CutQuery
from service.schemas.steering import (
    Examples,
    Questions,
    QuestionsQuery,
    RefineQuery,
    Tree,
    TreeQuery,
)
from worker.store.jobs import Submission
from worker.store.refinements import Refinement

router = APIRouter(prefix="/jobs/{job_id}", tags=["Steering"], responses=problems(404, 409))


@router.post(
    "/refine",
    status_code=202,
    responses={
        200: {"model": Job, "description": "The new job has ended.", **LOCATION},
        202: LOCATION,
        **problems(413, 429, 507),
    },
    openapi_extra=json_body("Edit"),
)
async def refine_job(
    request: Request,
    response: Response,
    results: TheResults,
    query: Annotated[RefineQuery, Query()],
    edit: EditBody,
    backend: TheBackend,
    idempotency_key: IdempotencyKey = None,
) -> Job:
    """Queue a job that is this one, edited. It keeps the earlier examples, edits and names."""
    job, parent = results.job, await _as_parent(results, query.n_clusters)
    refinement = Refinement(
        parent_id=job.id,
        parent_options=job.options,
        n_clusters=query.n_clusters,
        typed_names=dict(parent.typed),
        edit=edit,
    )
    submission = Submission(
        owner=job.owner,
        dataset_id=job.dataset_id,
        options=edit.options_after(job.options),
        request_id=request.state.request_id,
        idempotency_key=idempotency_key,
        refinement=refinement,
    )
    await _check(results, parent, edit)
    child = await run_in_threadpool(backend.submit_edit, submission, job)
    request.state.job_id = child.id
    response.headers["Location"] = path_of(child)
    if query.wait and (child := await backend.watcher.wait_for_end(child, query.wait)).has_ended:
        response.status_code = 200
    return Job.of(child)


@router.get("/examples", response_model=Examples)
async def list_examples(results: TheResults, query: Annotated[CutQuery, Query()]) -> Response:
    """The named rows, under the names that their clusters have now."""
    parent = await _as_parent(results, query.n_clusters)
    named = await run_in_threadpool(lambda: parent.examples().by_row())
    return json_response({"items": [{"row": row, "name": name} for row, name in named.items()]})


@router.get("/questions", response_model=Questions, responses=problems(507))
async def list_questions(
    results: TheResults, query: Annotated[QuestionsQuery, Query()]
) -> Response:
    """The rows whose names would teach the most. Send the answers to `/refine` as examples."""
    job = results.job
    await run_in_threadpool(results.stored.require_candidates, job.options)
    options = job.options.model_dump(exclude_unset=True)
    page = await results.from_dataset(
        "list_questions", job_id=job.id, options=options, **query.model_dump()
    )
    return spooled_response(page, "json")


@router.get("/tree", response_model=Tree)
async def read_tree(results: TheResults, query: Annotated[TreeQuery, Query()]) -> Response:
    """The clusters under named parents. `/export?parents=P` gives each row both."""
    return spooled_response(await results.from_job("show_tree", **query.model_dump()), "json")


async def _as_parent(results: JobResults, n_clusters: int | None) -> Parent:
    partition = await results.partition(n_clusters)
    return await run_in_threadpool(results.stored.as_parent, results.job.options, partition)


async def _check(results: JobResults, parent: Parent, edit: Edit) -> None:
    examples = await run_in_threadpool(check_edit, parent, edit)
    await run_in_threadpool(results.stored.require_findings)
    if not edit.regroups_all(parent.options):
        return
    await run_in_threadpool(results.stored.require_candidates, parent.options)
    if named := await run_in_threadpool(on_shared_points, examples, parent.rows):
        options = parent.options.model_dump(exclude_unset=True)
        # Without its dataset, nothing says that the rows are equal, and each gets its name.
        with suppress(DatasetGoneError):
            await results.from_dataset("check_equal_rows", options=options, named=named)
