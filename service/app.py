"""The HTTP application."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, closing
from importlib.metadata import version

from fastapi import APIRouter, Depends, FastAPI
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from service import openapi
from service.auth import Gate
from service.backend import Backend
from service.metrics import Metrics
from service.middleware import Cors, Guard, Head, Observe
from service.prefix import Prefix
from service.problems import METHODS, answer_framework_error
from service.routes import (
    changes,
    cluster,
    clusters,
    datasets,
    explanations,
    health,
    jobs,
    models,
    pages,
    results,
    rows,
    steering,
)
from worker.settings import Settings
from worker.store import Store

_DESCRIPTION = """\
Post a table, a matrix, a graph, texts or an image, and get clusters back.

`POST /v1/cluster` does it in one call. To run several jobs on one upload, create a dataset and
then jobs. Every error is an RFC 9457 problem with a stable `code`.
"""


def create_app(settings: Settings) -> FastAPI:
    """Connects to nothing until it is served."""
    store = Store(settings, patience_seconds=0.2)

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        with closing(Backend(settings, store)) as app.state.backend:
            app.state.metrics.watch_readers(app.state.backend.readers)
            yield

    app = FastAPI(
        title="mbne",
        version=version("mbne"),
        description=_DESCRIPTION,
        lifespan=lifespan,
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        # So the names of the route functions are public: generated clients call them.
        generate_unique_id_function=lambda route: route.name,
        exception_handlers=dict.fromkeys(
            [HTTPException, RequestValidationError], answer_framework_error
        ),
    )
    app.state.metrics = Metrics(store)
    _add_routes(app)
    _add_middleware(app, settings)
    document = openapi.describe(app)
    if settings.root_path:
        document["servers"] = [{"url": settings.root_path}]
    app.openapi = lambda: document  # type: ignore[method-assign]
    return app


def _add_routes(app: FastAPI) -> None:
    version_1 = APIRouter(
        prefix="/v1",
        dependencies=[Depends(openapi.refuse_unknown_parameters)],
        responses=openapi.problems(401, 403, 422, 503),
    )
    for resource in (
        cluster,
        datasets,
        jobs,
        results,
        clusters,
        rows,
        steering,
        explanations,
        changes,
        models,
    ):
        version_1.include_router(resource.router)
    app.include_router(version_1)
    app.include_router(health.router, responses=openapi.problems(403))
    app.include_router(pages.router)


def _add_middleware(app: FastAPI, settings: Settings) -> None:
    """From the inside out. CORS is outside the guard, since a browser's preflight has no key."""
    app.add_middleware(Guard, gate=Gate(settings))
    if settings.cors_origins:
        app.add_middleware(
            Cors,
            allow_origins=settings.cors_origins,
            allow_methods=METHODS,
            allow_headers=[
                *("Authorization", "Content-Encoding", "Content-Type", "Idempotency-Key"),
                *("Cache-Control", "Last-Event-ID", "X-Request-Id"),
            ],
            expose_headers=[
                "Content-Disposition",
                "Location",
                "Retry-After",
                "X-Request-Id",
                "X-Warnings",
            ],
        )
    app.add_middleware(Head)
    app.add_middleware(Observe, metrics=app.state.metrics)
    if settings.root_path:
        app.add_middleware(Prefix, prefix=settings.root_path)
