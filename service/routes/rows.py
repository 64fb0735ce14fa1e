"""The user's own data, beside its clusters."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from mbne_core.options import Kind
from service.job_results import JobResults, TheResults
from service.openapi import files, problems
from service.responses import spooled_response
from service.schemas.queries import ColumnQuery, EdgesQuery, ExportQuery, RowsQuery
from service.schemas.rows import ColumnValues, Edges, Rows
from worker.problems import ProblemError

router = APIRouter(prefix="/jobs/{job_id}", tags=["Rows"], responses=problems(404, 409, 507))


@router.get("/rows", response_model=Rows)
async def list_rows(results: TheResults, query: Annotated[RowsQuery, Query()]) -> Response:
    """The rows as they came in. Within a `cluster` the most typical come first."""
    page = await results.from_dataset(
        "list_rows",
        job_id=results.job.id,
        n_clusters=query.n_clusters,
        filters=query.model_dump(include={"cluster", "q", "row"}),
        start=query.position or 0,
        limit=query.limit,
    )
    return spooled_response(page, "json")


@router.get(
    "/export",
    response_class=Response,
    responses=files("csv", "xlsx", "parquet", "h5ad") | problems(413),
)
async def export_rows(results: TheResults, query: Annotated[ExportQuery, Query()]) -> Response:
    """The file that came in, with the columns `cluster`, `cluster_name` and `confidence` added."""
    file = await results.from_dataset("export", **results.identity, **query.model_dump())
    return spooled_response(file, query.format, f"{results.file_stem}-clusters")


@router.get("/column", response_model=ColumnValues)
async def read_column(results: TheResults, query: Annotated[ColumnQuery, Query()]) -> Response:
    """One column's value in each row, to colour the map by."""
    return spooled_response(await results.from_dataset("list_values", name=query.name), "json")


@router.get("/edges", response_model=Edges)
async def list_edges(results: TheResults, query: Annotated[EdgesQuery, Query()]) -> Response:
    """For a graph: its edges, to draw on the map."""
    _require(results, "graph", "Only a graph has edges.")
    return spooled_response(await results.from_dataset("list_edges", limit=query.limit), "json")


@router.get("/image", response_class=Response, responses=files("jpeg"))
async def read_image(results: TheResults) -> Response:
    """For an image: the picture itself, upright, and at most 2,048 pixels long."""
    _require(results, "image", "Only an image has a picture.")
    return spooled_response(await results.from_dataset("show_photo"), "jpeg", results.file_stem)


def _require(results: JobResults, kind: Kind, fault: str) -> None:
    if results.job.kind != kind:
        raise ProblemError("not_applicable", f"{fault} For this job, ask for /rows.")
