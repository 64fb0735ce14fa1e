"""Saved jobs, which never expire."""

from functools import partial
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from mbne_core.options import DatasetOptions
from service import predictions
from service.dependencies import (
    IdempotencyKey,
    ModelBody,
    Owner,
    OwnModel,
    TheBackend,
    TheStore,
    require_success,
)
from service.openapi import LOCATION, UPLOAD_BODY, files, json_body, problems
from service.readers import QUICK_BYTES
from service.readers.answer_file import AnswerFile
from service.responses import spooled_response
from service.schemas.models import ImportQuery, Model, ModelList, ModelsQuery
from service.schemas.queries import NewRowsQuery
from service.schemas.results import Prediction
from service.uploads import temporary_folder
from worker.problems import ProblemError
from worker.store.records import ModelRecord

router = APIRouter(prefix="/models", tags=["Models"])

_QUICK_MODEL_BYTES = 32 * QUICK_BYTES
"""A model is only copied and checked, which is far faster than parsing an upload."""


@router.post(
    "",
    status_code=201,
    responses={201: LOCATION, **problems(404, 409, 413, 507)},
    openapi_extra=json_body("ModelRequest"),
)
async def create_model(
    request: Request,
    response: Response,
    body: ModelBody,
    owner: Owner,
    backend: TheBackend,
    idempotency_key: IdempotencyKey = None,
) -> Model:
    """Save one level of a job, with its names. The model outlasts the job and its dataset."""
    store = backend.store
    model_id, fingerprint = store.models.new_id(owner, idempotency_key), body.model_dump_json()
    if not await run_in_threadpool(store.models.find, owner, model_id):
        job = await require_success(await run_in_threadpool(store.jobs.get, owner, body.job_id))
        arguments = _identity(request, model_id, fingerprint)
        arguments |= {"origin": predictions.origin_of(job, body.n_clusters), "name": body.name}
        await backend.readers.call("save_model", arguments, is_quick=job.lane == "small")
    record = await run_in_threadpool(store.models.get, owner, model_id)
    return _created(record, fingerprint, response)


@router.post(
    "/import",
    status_code=201,
    responses={201: LOCATION, **problems(409, 413, 415, 507)},
    openapi_extra=UPLOAD_BODY,
)
async def import_model(
    request: Request,
    response: Response,
    query: Annotated[ImportQuery, Query()],
    owner: Owner,
    backend: TheBackend,
    idempotency_key: IdempotencyKey = None,
) -> Model:
    """The body is a model's file, from any service or from Python."""
    model_id = backend.store.models.new_id(owner, idempotency_key)
    async with backend.receive(request) as upload:
        fingerprint = await run_in_threadpool(upload.digest, DatasetOptions(name=query.name))
        arguments = _identity(request, model_id, fingerprint)
        arguments |= {"path": str(upload.path), "name": query.name}
        is_quick = upload.path.stat().st_size <= _QUICK_MODEL_BYTES
        await backend.readers.call("import_model", arguments, is_quick=is_quick)
    record = await run_in_threadpool(backend.store.models.get, owner, model_id)
    return _created(record, fingerprint, response)


@router.get("")
def list_models(query: Annotated[ModelsQuery, Query()], owner: Owner, store: TheStore) -> ModelList:
    """Your models, newest first."""
    records, cursor = store.models.page(owner, query.limit, query.position, query.q)
    items = list(map(Model.of, records))
    return ModelList(items=items, next_cursor=str(cursor) if cursor else None)


@router.get("/{model_id}", responses=problems(404))
def read_model(model: OwnModel) -> Model:
    """A model's clusters, and the columns that it needs."""
    return Model.of(model)


@router.delete("/{model_id}", status_code=204, responses=problems(404))
def delete_model(model: OwnModel, store: TheStore) -> None:
    """Remove a model for good."""
    store.models.delete(model)


@router.get("/{model_id}/file", response_class=Response, responses=files("mbne") | problems(404))
async def download_model(request: Request, model: OwnModel, backend: TheBackend) -> Response:
    """The model as one file, for another service or for `mbne_core.load_model`."""
    is_quick = await run_in_threadpool(backend.store.models.size, model.id) <= _QUICK_MODEL_BYTES
    with temporary_folder("mbne-answer-") as folder:
        path, context = folder / "answer", {"request_id": request.state.request_id}
        arguments: dict[str, object] = {"path": str(path), "model_id": model.id, "context": context}
        start = partial(backend.readers.call, "write_model", arguments, is_quick=is_quick)
        await backend.demand.serve(request, path, start)
        return spooled_response(AnswerFile(path), "mbne", model.name[:80])


@router.post(
    "/{model_id}/predict",
    response_model=Prediction,
    responses=predictions.RESPONSES | problems(404),
    openapi_extra=UPLOAD_BODY,
)
async def apply_model(
    request: Request, model: OwnModel, query: Annotated[NewRowsQuery, Query()], backend: TheBackend
) -> Response:
    """Put new rows into the model's clusters. Columns are matched by name."""
    origin = {"model_id": model.id, "created_at": model.created_at.isoformat()}
    return await predictions.predict_rows(request, backend, query, origin, model.name[:80])


def _identity(request: Request, model_id: str, fingerprint: str) -> dict[str, object]:
    return {
        "owner": request.state.owner,
        "model_id": model_id,
        "fingerprint": fingerprint,
        "context": {"request_id": request.state.request_id},
    }


def _created(record: ModelRecord, fingerprint: str, response: Response) -> Model:
    if record.fingerprint != fingerprint:
        raise ProblemError(
            "idempotency_conflict",
            "This Idempotency-Key was sent before for another model. Use a new key for a new one.",
        )
    model = Model.of(record)
    response.headers["Location"] = model.links["self"]
    return model
