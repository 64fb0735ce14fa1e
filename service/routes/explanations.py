"""What explains a result: columns by cluster, rules, each row's likeliest clusters, the report."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from service.job_results import DatasetGoneError, TheResults
from service.openapi import files, problems
from service.responses import spooled_response
from service.schemas.explanations import (
    ColumnProfile,
    Membership,
    MembershipQuery,
    ProfileQuery,
    Rules,
    RulesQuery,
)
from service.schemas.queries import CutQuery
from worker.problems import ProblemError

router = APIRouter(
    prefix="/jobs/{job_id}", tags=["Explanations"], responses=problems(404, 409, 507)
)


@router.get("/profile", response_model=ColumnProfile, responses=files("csv", "xlsx"))
async def read_profile(results: TheResults, query: Annotated[ProfileQuery, Query()]) -> Response:
    """Every column's mean or shares in each cluster, whether it was clustered or not."""
    file = await results.from_dataset("write_profile", **results.identity, **query.model_dump())
    name = None if query.format == "json" else f"{results.file_stem}-profile"
    return spooled_response(file, query.format, name)


@router.get("/rules", response_model=Rules)
async def read_rules(results: TheResults, query: Annotated[RulesQuery, Query()]) -> Response:
    """For a table: a few conditions for each cluster, in words and as SQL."""
    if results.job.kind != "table":
        raise ProblemError(
            "not_applicable", "Only a table has rules. For this job, ask for /clusters or /profile."
        )
    file = await results.from_dataset(
        "write_rules", is_slow=True, **results.identity, **query.model_dump()
    )
    return spooled_response(file, "json")


@router.get("/membership", response_model=Membership)
async def read_membership(
    results: TheResults, query: Annotated[MembershipQuery, Query()]
) -> Response:
    """Each row's likeliest clusters. With `row`, that row's, and why it is where it is."""
    if query.row is None:
        asked = query.model_dump(exclude={"row"})
        return spooled_response(await results.from_job("write_membership", **asked), "json")
    asked = results.identity | query.model_dump()
    try:
        file = await results.from_dataset("explain_row", **asked)
    except DatasetGoneError:
        file = await results.from_job("explain_row", **asked)
    return spooled_response(file, "json")


@router.get("/report", response_class=Response, responses=files("html"))
async def read_report(results: TheResults, query: Annotated[CutQuery, Query()]) -> Response:
    """The map, cards, profile, rules, stability and method, as one file that needs no server."""
    job = results.job
    file = await results.from_dataset(
        "write_report",
        is_slow=True,
        **results.identity,
        **query.model_dump(),
        name=job.dataset_name,
        day=job.created_at.date().isoformat(),
        parent_id=job.parent_id,
    )
    return spooled_response(file, "html", f"{results.file_stem}-report")
