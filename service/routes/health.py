"""For load balancers and monitoring. These need no key, and show nothing of any user's data."""

from typing import Literal

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from pydantic import BaseModel

from service.dependencies import TheBackend
from service.openapi import problems
from worker.problems import ProblemError
from worker.store.records import LANES

router = APIRouter(tags=["Health"])


class Health(BaseModel):
    """All is well."""

    status: Literal["ok"]


@router.get("/healthz")
async def check_alive() -> Health:
    """Whether this process answers."""
    return Health(status="ok")


@router.get("/readyz", responses=problems(503))
def check_ready(backend: TheBackend) -> Health:
    """Whether a job could run now: the store answers, and a warm worker is there."""
    lanes = {worker.lane for worker in backend.store.workers.alive()}
    if not lanes.issuperset(LANES):
        raise ProblemError(
            "not_ready",
            "No warm worker is there. Start one with `mbne worker`, or wait: the first start "
            "compiles the kernels, which can take a minute.",
        )
    if not backend.readers.are_ready():
        raise ProblemError("not_ready", "The API's readers are still starting. Wait a moment.")
    return Health(status="ok")


@router.get("/metrics", response_class=PlainTextResponse)
def read_metrics(request: Request) -> Response:
    """Metrics, in Prometheus's text format."""
    return Response(request.app.state.metrics.render(), media_type=CONTENT_TYPE_PLAIN_0_0_4)
