"""What each cluster is like, and what it is called."""

from typing import Annotated

from fastapi import APIRouter, Path, Query, Response
from fastapi.concurrency import run_in_threadpool

from mbne_core.describe.profiles import Profile
from service.dependencies import RenameBody
from service.job_results import TheResults
from service.openapi import json_body, problems
from service.responses import json_response, spooled_response
from service.schemas.queries import ClustersQuery, CutQuery
from service.schemas.results import Clusters
from worker.problems import ProblemError

router = APIRouter(prefix="/jobs/{job_id}", tags=["Results"], responses=problems(404, 409))


@router.get("/clusters", response_model=Clusters)
async def read_clusters(results: TheResults, query: Annotated[ClustersQuery, Query()]) -> Response:
    """Each cluster's name and typical rows, and the columns or words that set it apart."""
    if query.traits:
        file = await results.from_job("list_traits", n_clusters=query.n_clusters, most=query.traits)
        return spooled_response(file, "json")
    partition = await results.partition(query.n_clusters)
    return json_response({"clusters": await run_in_threadpool(results.stored.profiles, partition)})


@router.patch("/clusters/{label}", responses=problems(413, 507), openapi_extra=json_body("Rename"))
async def rename_cluster(
    label: Annotated[int, Path(description="The cluster's `label`.")],
    results: TheResults,
    query: Annotated[CutQuery, Query()],
    body: RenameBody,
) -> Profile:
    """Name a cluster. The name follows it to every number of clusters at which it still exists."""
    partition = await results.partition(query.n_clusters)
    labels = [profile.label for profile in partition.profiles]
    if label not in labels:
        raise ProblemError("not_found", "No cluster has this label. /clusters lists them.")
    await run_in_threadpool(results.stored.rename, partition, label, body.name.strip())
    return (await run_in_threadpool(results.stored.profiles, partition))[labels.index(label)]
