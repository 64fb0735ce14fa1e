"""Every error, from whichever layer, becomes a problem response here."""

import logging
from collections.abc import Iterable, Mapping
from typing import Any

from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from redis import RedisError
from starlette.exceptions import HTTPException
from starlette.routing import Match

from service.schemas.problems import MEDIA_TYPE, Problem
from worker.problems import BlobStoreError, ProblemError, as_problem

METHODS = ("GET", "HEAD", "POST", "PATCH", "DELETE")
RETRY_AFTER_SECONDS = {429: 5, 503: 2}
_MOST_FAULTS = 5
_LONGEST_ECHO = 60

logger = logging.getLogger(__name__)


def problem_response(error: Exception) -> Response:
    problem = as_problem(error)
    if problem is not error and problem.code == "internal_error":
        logger.error("unexpected error", exc_info=error)
    elif isinstance(error, RedisError | BlobStoreError):
        logger.warning("the store refused", extra={"error": getattr(error, "cause", str(error))})
    headers = {}
    if problem.status in RETRY_AFTER_SECONDS:
        headers["Retry-After"] = str(RETRY_AFTER_SECONDS[problem.status])
    if problem.status == 401:
        headers["WWW-Authenticate"] = "Bearer"
    return Response(Problem.of(problem).model_dump_json(), problem.status, headers, MEDIA_TYPE)


async def answer_framework_error(request: Request, error: Exception) -> Response:
    """In place of FastAPI's own answers, which are not problems."""
    if isinstance(error, RequestValidationError):
        return problem_response(invalid_options(error.errors()))
    assert isinstance(error, HTTPException)
    code, detail = {
        404: ("not_found", "There is no such path. /docs lists the routes."),
        405: (
            "method_not_allowed",
            f"This path takes no {request.method}. /docs lists the routes.",
        ),
    }.get(error.status_code, ("bad_request", str(error.detail)))
    response = problem_response(ProblemError(code, detail))
    response.headers.update(error.headers or {})
    if error.status_code == 405:
        response.headers["Allow"] = ", ".join(_allowed_methods(request))
    return response


def _allowed_methods(request: Request) -> list[str]:
    """Starlette names only those of the first route that has the path."""

    def is_allowed(method: str) -> bool:
        scope = {**request.scope, "method": "GET" if method == "HEAD" else method}
        return any(route.matches(scope)[0] == Match.FULL for route in request.app.routes)

    return list(filter(is_allowed, METHODS))


def invalid_options(faults: Iterable[Mapping[str, Any]], example: str = "{}") -> ProblemError:
    """From pydantic's list of errors. example: of a body that would do."""
    sentences = [_describe(fault, example) for fault in faults]
    return ProblemError("invalid_options", " ".join(sentences[:_MOST_FAULTS]))


def shorten(text: str) -> str:
    return text if len(text) <= _LONGEST_ECHO else f"{text[:_LONGEST_ECHO]}…"


def _describe(fault: Mapping[str, Any], example: str) -> str:
    path = [str(step) for step in fault["loc"] if step not in ("query", "header")]
    name = shorten(".".join(path))
    message = fault["msg"].removeprefix("Value error, ").rstrip(".")
    if fault["type"] == "extra_forbidden":
        return f'There is no option "{name}". /docs lists the options.'
    if fault["type"] == "missing":
        return f"{name} is required."
    if not name and fault["type"] == "value_error":
        return f"{message}."
    if not name:
        return f"The body must be a JSON object such as {example}. {message}."
    return f"{name}: {message}, not {shorten(repr(fault['input']))}."
