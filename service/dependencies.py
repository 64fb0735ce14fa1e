"""What a route can ask for in its signature."""

from typing import Annotated, TypeVar, cast

from fastapi import Depends, Header, Path, Request
from pydantic import BaseModel, ValidationError

from mbne_core.guide.edits import Edit
from service.backend import Backend
from service.problems import invalid_options
from service.schemas.jobs import JobRequest
from service.schemas.models import ModelRequest
from service.schemas.results import Rename
from service.uploads import stream_body
from worker.problems import ProblemError
from worker.store import Store
from worker.store.records import DatasetRecord, JobRecord, ModelRecord

# It is parsed on the event loop.
_MAX_JSON_BYTES = 2**20

Body = TypeVar("Body", bound=BaseModel)


async def _backend(request: Request) -> Backend:
    return cast(Backend, request.app.state.backend)


async def _store(request: Request) -> Store:
    return cast(Store, request.app.state.backend.store)


async def _owner(request: Request) -> str:
    return cast(str, request.state.owner)


TheBackend = Annotated[Backend, Depends(_backend)]
TheStore = Annotated[Store, Depends(_store)]
Owner = Annotated[str, Depends(_owner)]
IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        min_length=1,
        max_length=255,
        description="Makes the request safe to repeat: the same key gives the same job.",
    ),
]


def _own_dataset(
    dataset_id: Annotated[str, Path(description="The dataset's `id`.")],
    owner: Owner,
    store: TheStore,
) -> DatasetRecord:
    return store.datasets.get(owner, dataset_id)


def _own_job(
    job_id: Annotated[str, Path(description="The job's `id`.")],
    request: Request,
    owner: Owner,
    store: TheStore,
) -> JobRecord:
    job = store.jobs.get(owner, job_id)
    request.state.job_id = job.id
    return job


def _own_model(
    model_id: Annotated[str, Path(description="The model's `id`.")], owner: Owner, store: TheStore
) -> ModelRecord:
    return store.models.get(owner, model_id)


OwnModel = Annotated[ModelRecord, Depends(_own_model)]
OwnDataset = Annotated[DatasetRecord, Depends(_own_dataset)]
OwnJob = Annotated[JobRecord, Depends(_own_job)]


async def require_success(job: OwnJob) -> JobRecord:
    if job.status == "succeeded":
        return job
    if job.error:
        raise ProblemError("job_failed", f"The job failed, so it has no result. {job.error.detail}")
    if job.status == "cancelled":
        raise ProblemError("job_cancelled", "The job was cancelled. Submit it again for a result.")
    raise ProblemError(
        "job_not_finished",
        f"The job is still {job.status}. Wait for it with GET /v1/jobs/{job.id}?wait=300.",
    )


async def _job_request(request: Request) -> JobRequest:
    advice = "Upload data to /v1/datasets, and send only its id and the options here."
    return await _json_body(request, JobRequest, '{"dataset_id": "…"}', advice)


async def _rename(request: Request) -> Rename:
    return await _json_body(request, Rename, '{"name": "…"}', "Send only the name.")


async def _edit(request: Request) -> Edit:
    advice = "Send fewer examples at a time, or put them in an examples_column."
    return await _json_body(request, Edit, '{"merge": [[1, 4]]}', advice)


async def _model_request(request: Request) -> ModelRequest:
    advice = "Send a model's file to /v1/models/import."
    return await _json_body(request, ModelRequest, '{"job_id": "…", "name": "…"}', advice)


async def _json_body(request: Request, model: type[Body], example: str, advice: str) -> Body:
    """Read as JSON whatever the Content-Type says, since `curl -d` calls every body a form."""
    body = b"".join([chunk async for chunk in stream_body(request, _MAX_JSON_BYTES, advice)])
    try:
        return model.model_validate_json(body, strict=True)
    except ValidationError as error:
        raise invalid_options(error.errors(), example) from None


SucceededJob = Annotated[JobRecord, Depends(require_success)]
RenameBody = Annotated[Rename, Depends(_rename)]
EditBody = Annotated[Edit, Depends(_edit)]
ModelBody = Annotated[ModelRequest, Depends(_model_request)]
JobBody = Annotated[JobRequest, Depends(_job_request)]
