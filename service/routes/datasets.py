"""Uploads that are kept, so that many jobs can use them."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from mbne_core.options import DatasetOptions
from service.dependencies import OwnDataset, Owner, TheBackend, TheStore
from service.openapi import LOCATION, UPLOAD_BODY, problems
from service.prefix import link
from service.schemas.datasets import Dataset, DatasetList
from service.schemas.queries import PageQuery
from worker.store.pages import skip_if_unreadable

router = APIRouter(prefix="/datasets", tags=["Datasets"])


@router.post(
    "",
    status_code=201,
    responses={201: LOCATION, **problems(413, 415, 507)},
    openapi_extra=UPLOAD_BODY,
)
async def create_dataset(
    request: Request,
    response: Response,
    options: Annotated[DatasetOptions, Query()],
    backend: TheBackend,
) -> Dataset:
    """Store the body, and say how it was read."""
    async with backend.receive(request) as upload:
        dataset = await backend.add_dataset(request, upload, options)
    response.headers["Location"] = link(f"/v1/datasets/{dataset.id}")
    return await run_in_threadpool(read_dataset, dataset, backend.store)


@router.get("")
def list_datasets(
    query: Annotated[PageQuery, Query()], owner: Owner, store: TheStore
) -> DatasetList:
    """Your datasets, newest first."""
    records, cursor = store.datasets.page(owner, query.limit, query.position)
    items = []
    for record in records:
        with skip_if_unreadable(record.id):
            items.append(read_dataset(record, store))
    return DatasetList(items=items, next_cursor=str(cursor) if cursor else None)


@router.get("/{dataset_id}", responses=problems(404))
def read_dataset(dataset: OwnDataset, store: TheStore) -> Dataset:
    """How an upload was read."""
    return Dataset.of(dataset, store.datasets.load_summary(dataset.id))


@router.delete("/{dataset_id}", status_code=204, responses=problems(404))
def delete_dataset(dataset: OwnDataset, store: TheStore) -> None:
    """Remove a dataset. Jobs that were already accepted still run, and results stay."""
    store.datasets.delete(dataset)
