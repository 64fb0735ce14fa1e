"""What changed since the job or model that a job is aligned with."""

from typing import Annotated

from fastapi import APIRouter, Query, Response
from fastapi.concurrency import run_in_threadpool

from service.job_results import TheResults
from service.openapi import problems
from service.responses import json_response
from service.schemas.changes import Changes
from service.schemas.queries import CutQuery
from worker.problems import ProblemError

router = APIRouter(prefix="/jobs/{job_id}", tags=["Results"], responses=problems(404, 409))


@router.get("/changes", response_model=Changes)
async def read_changes(results: TheResults, query: Annotated[CutQuery, Query()]) -> Response:
    """For a job with `align_with`: which clusters were kept, are new or gone, merged or split."""
    if not (earlier := results.job.options.align_with):
        raise ProblemError(
            "not_applicable",
            "This job is aligned with no other. Run it again with align_with, naming a job or a "
            "model to compare with.",
        )
    partition = await results.partition(query.n_clusters)
    changes = await run_in_threadpool(results.stored.changes, partition)
    return json_response({"earlier": earlier, **changes})
