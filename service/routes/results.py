"""What a job found: labels, the map, and the labels of new rows."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from mbne_core.options import MAX_CLUSTERS
from service import predictions
from service.dependencies import SucceededJob, TheBackend, TheStore
from service.job_results import TheResults
from service.openapi import UPLOAD_BODY, files, problems
from service.responses import file_response, json_response, matrix_response, result_response
from service.schemas.queries import CutQuery, FormatQuery, LabelsQuery, PredictQuery
from service.schemas.results import (
    ClusterMap,
    Embedding,
    Labels,
    Levels,
    Prediction,
    Result,
    Weights,
)
from worker.problems import ProblemError

router = APIRouter(prefix="/jobs/{job_id}", tags=["Results"], responses=problems(404, 409))


@router.get("/result", response_model=Result)
async def read_result(
    results: TheResults, query: Annotated[CutQuery, Query()], store: TheStore
) -> Response:
    """The clusters, and how they were found."""
    partition = await results.partition(query.n_clusters) if query.n_clusters else None
    return await run_in_threadpool(result_response, results.job, store, partition)


@router.get("/labels", response_model=Labels, responses=files("csv", "npy", "parquet"))
def read_labels(results: TheResults, query: Annotated[LabelsQuery, Query()]) -> Response:
    """The cluster of each row. `n_clusters` gives another number of them, without a new job."""
    labels, row_ids = results.stored.labels(query.n_clusters), results.stored.row_ids
    if query.format == "json":
        return json_response({"labels": labels, "row_ids": row_ids})
    from mbne_core.io.exports import export_labels

    content = export_labels(labels, row_ids, query.format)
    return file_response(content, f"{results.job.id}-labels", query.format)


@router.get("/levels", response_model=Levels)
def read_levels(results: TheResults, store: TheStore) -> Response:
    """The numbers of clusters that were scored. `n_clusters` takes these, and those between."""
    levels, hierarchy = results.stored.levels(), results.stored.hierarchy
    most = min(hierarchy.levels[-1].n_clusters, MAX_CLUSTERS)
    typed = [
        {"name": name, "n_clusters": n_clusters}
        for n_clusters, names in store.results.edited_names(results.job.id).items()
        for name in names.values()
        if name
    ]
    bounds = {"min_clusters": hierarchy.fewest, "max_clusters": most}
    return json_response({"levels": levels, **bounds, "typed_names": typed})


@router.get("/embedding", response_model=Embedding, responses=files("csv", "npy", "parquet"))
def read_embedding(results: TheResults, query: Annotated[FormatQuery, Query()]) -> Response:
    """The rows as the selected networks see them. Under `auto`, labels need not follow it."""
    embedding = results.stored.embedding()
    if query.format == "json":
        return matrix_response("embedding", embedding)
    from mbne_core.io.exports import export_embedding

    content = export_embedding(embedding, results.stored.row_ids, query.format)
    return file_response(content, f"{results.job.id}-embedding", query.format)


@router.get("/weights", response_model=Weights)
def read_weights(job: SucceededJob, store: TheStore) -> Response:
    """The base models, and which of them were kept."""
    return json_response({"models": store.results.load(job.id, "models")})


@router.get("/map", response_model=ClusterMap)
async def read_map(results: TheResults, query: Annotated[CutQuery, Query()]) -> Response:
    """A point in the plane for each row, placed by its neighbours and never by its label.

    The neighbours are those under the weights that the result has at `n_clusters`.
    """
    part = await run_in_threadpool(results.stored.map_part, query.n_clusters)
    points = await results.derive(part, "draw_map", is_slow=True, n_clusters=query.n_clusters)
    return matrix_response("points", points)


@router.get("/segmentation", response_class=Response, responses=files("png"))
async def read_segmentation(results: TheResults, query: Annotated[CutQuery, Query()]) -> Response:
    """For an image: a PNG of its segments, at its own size."""
    job, count = results.job, query.n_clusters
    if job.kind != "image":
        raise ProblemError(
            "not_applicable", "Only an image has a segmentation. For this job, ask for /labels."
        )
    png = await results.derive(
        f"segmentation-{count}", "draw_segmentation", dataset_id=job.dataset_id, n_clusters=count
    )
    return file_response(png.data, f"{job.id}-segmentation", "png")


@router.post(
    "/predict",
    response_model=Prediction,
    responses=predictions.RESPONSES,
    openapi_extra=UPLOAD_BODY,
)
async def predict(
    request: Request,
    job: SucceededJob,
    query: Annotated[PredictQuery, Query()],
    backend: TheBackend,
) -> Response:
    """Put new rows into the job's clusters. Columns are matched by name."""
    origin = predictions.origin_of(job, query.n_clusters)
    return await predictions.predict_rows(request, backend, query, origin, job.id)
