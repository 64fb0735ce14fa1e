"""What a job found."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from mbne_core.geometry.partition.hierarchy import recut
from mbne_core.io.exports import export_embedding, export_labels
from mbne_core.io.segmentation import render
from mbne_core.numerics.arrays import Ints
from mbne_core.options import DatasetOptions
from service.dependencies import SucceededJob, TheBackend, TheStore
from service.openapi import UPLOAD_BODY, files, problems
from service.responses import JSON, file_response, json_response, matrix_response, result_response
from service.schemas.queries import CutQuery, FormatQuery, LabelsQuery
from service.schemas.results import (
    ClusterMap,
    Clusters,
    Embedding,
    Labels,
    Prediction,
    Result,
    Weights,
)
from worker.problems import ProblemError
from worker.store import Store
from worker.store.records import JobRecord

router = APIRouter(prefix="/jobs/{job_id}", tags=["Results"], responses=problems(404, 409))


@router.get("/result", response_model=Result)
def read_result(job: SucceededJob, store: TheStore) -> Response:
    """The clusters, and how they were found."""
    return result_response(job, store)


@router.get("/labels", response_model=Labels, responses=files("csv", "npy", "parquet"))
def read_labels(
    job: SucceededJob, query: Annotated[LabelsQuery, Query()], store: TheStore
) -> Response:
    """The cluster of each row. `n_clusters` gives another number of them, without a new job."""
    labels, row_ids = _labels(job, query, store), store.results.load(job.id, "row_ids")
    if query.format == "json":
        return json_response({"labels": labels, "row_ids": row_ids})
    return file_response(export_labels(labels, row_ids, query.format), job, "labels", query.format)


@router.get("/embedding", response_model=Embedding, responses=files("csv", "npy", "parquet"))
def read_embedding(
    job: SucceededJob, query: Annotated[FormatQuery, Query()], store: TheStore
) -> Response:
    """The representation that was clustered."""
    embedding = store.results.load(job.id, "embedding")
    if query.format == "json":
        return matrix_response("embedding", embedding)
    content = export_embedding(embedding, store.results.load(job.id, "row_ids"), query.format)
    return file_response(content, job, "embedding", query.format)


@router.get("/weights", response_model=Weights)
def read_weights(job: SucceededJob, store: TheStore) -> Response:
    """The base models, and which of them were kept."""
    return json_response({"models": store.results.load(job.id, "models")})


@router.get("/clusters", response_model=Clusters)
def read_clusters(job: SucceededJob, store: TheStore) -> Response:
    """Typical rows of each cluster, and the columns or words that set it apart."""
    return json_response({"clusters": store.results.load(job.id, "profiles")})


@router.get("/map", response_model=ClusterMap)
def read_map(job: SucceededJob, store: TheStore) -> Response:
    """A point in the plane for each row, for plotting."""
    return matrix_response("points", store.results.load(job.id, "points"))


@router.get("/segmentation", response_class=Response, responses=files("png"))
def read_segmentation(
    job: SucceededJob, query: Annotated[CutQuery, Query()], store: TheStore
) -> Response:
    """For an image: a PNG of its segments, at its own size."""
    grid = store.results.load(job.id, "grid")
    if grid is None:
        raise ProblemError(
            "not_applicable", "Only an image has a segmentation. For this job, ask for /labels."
        )
    return file_response(render(grid, _labels(job, query, store)), job, "segmentation", "png")


@router.post(
    "/predict",
    response_model=Prediction,
    responses=problems(413, 415, 507),
    openapi_extra=UPLOAD_BODY,
)
async def predict(
    request: Request,
    job: SucceededJob,
    options: Annotated[DatasetOptions, Query()],
    backend: TheBackend,
) -> Response:
    """Put new rows into the job's clusters. Columns are matched by name."""
    answer = await backend.read_upload(request, options, "predict_rows", job_id=job.id)
    return Response(answer, media_type=JSON)


def _labels(job: JobRecord, query: CutQuery, store: Store) -> Ints:
    if query.n_clusters is None:
        labels: Ints = store.results.load(job.id, "labels")
        return labels
    return recut(store.results.load(job.id, "hierarchy"), query.n_clusters)
