"""The OpenAPI document: what routes declare about themselves, and the finish on FastAPI's draft."""

from collections.abc import Iterator
from difflib import get_close_matches
from typing import Any

from fastapi import FastAPI, Request
from fastapi.openapi.utils import get_openapi

from mbne_core.guide.edits import Edit
from service.examples import EXAMPLES
from service.problems import RETRY_AFTER_SECONDS, shorten
from service.responses import FILE_TYPES
from service.schemas.jobs import JobRequest
from service.schemas.models import ModelRequest
from service.schemas.problems import MEDIA_TYPE
from service.schemas.results import Rename
from worker.problems import CATALOGUE, ProblemError

Json = dict[str, Any]

_SCHEMAS = "#/components/schemas/"
_BINARY = {"type": "string", "format": "binary"}

UPLOAD_BODY: Json = {
    "requestBody": {
        "required": True,
        "description": "The data, plain or gzipped. Its format is found from the bytes.",
        "content": {
            "application/octet-stream": {"schema": _BINARY},
            "multipart/form-data": {
                "schema": {
                    "type": "object",
                    "properties": {"file": _BINARY},
                    "required": ["file"],
                    "additionalProperties": False,
                }
            },
        },
    }
}
JOB_EVENT: Json = {
    "type": "object",
    "description": "One event of the stream.",
    "properties": {
        "data": {
            "type": "string",
            "contentMediaType": "application/json",
            "contentSchema": {"$ref": f"{_SCHEMAS}Job"},
        }
    },
}
LOCATION: Json = {
    "headers": {"Location": {"description": "The path of it.", "schema": {"type": "string"}}}
}


def json_body(schema: str) -> Json:
    """For a route's `openapi_extra`: a body that the route parses itself."""
    content = {"application/json": {"schema": {"$ref": f"{_SCHEMAS}{schema}"}}}
    return {"requestBody": {"required": True, "content": content}}


JOB_BODY = json_body("JobRequest")


def files(*extensions: str) -> dict[int | str, Json]:
    """For a route's `responses`: the files that it can answer with."""
    return {200: {"content": {FILE_TYPES[name]: {"schema": _BINARY} for name in extensions}}}


def problems(*statuses: int) -> dict[int | str, Json]:
    """For a route's `responses`: its errors."""
    return {status: _problem_response(status) for status in statuses}


def describe(app: FastAPI) -> Json:
    document = get_openapi(
        title=app.title, version=app.version, description=app.description, routes=app.routes
    )
    components = document["components"]
    components["securitySchemes"] = {
        "apiKey": {"type": "http", "scheme": "bearer", "description": "If the service has keys."}
    }
    schemas = components["schemas"]
    requests = set()
    for body in (JobRequest, Rename, Edit, ModelRequest):
        schema = body.model_json_schema(ref_template=f"{_SCHEMAS}{{model}}")
        parts = schema.pop("$defs", {}) | {body.__name__: schema}
        schemas |= parts
        requests |= parts.keys()
    for name, example in EXAMPLES.items():
        schemas[name]["examples"] = [example]
    for schema in schemas.values():
        for field in schema.get("properties", {}).values():
            _plain_field(field, is_request=schema["title"] in requests)
    for path, operation in _operations(document):
        if path.startswith("/v1/"):
            operation["security"] = [{"apiKey": []}, {}]
        for parameter in operation.get("parameters", []):
            _plain_parameter(parameter)
    return document


async def refuse_unknown_parameters(request: Request) -> None:
    """An option that a route does not have is refused, never ignored."""
    if not request.query_params:
        return
    known = [
        parameter["name"]
        for _, operation in _operations(request.app.openapi())
        if operation["operationId"] == request.scope["route"].name
        for parameter in operation.get("parameters", [])
        if parameter["in"] == "query"
    ]
    for name in map(shorten, request.query_params):
        if name not in known:
            close = get_close_matches(name, known, n=1)
            advice = f"It takes {', '.join(known)}." if known else "It takes none in the query."
            advice = f"Did you mean {close[0]}?" if close else advice
            raise ProblemError("invalid_options", f'This route has no option "{name}". {advice}')


def _operations(document: Json) -> Iterator[tuple[str, Json]]:
    for path, methods in document["paths"].items():
        for operation in methods.values():
            yield path, operation


def _problem_response(status: int) -> Json:
    codes = [f"`{code}`: {title}." for code, (own, title) in CATALOGUE.items() if own == status]
    response: Json = {
        "description": " ".join(codes),
        "content": {MEDIA_TYPE: {"schema": {"$ref": f"{_SCHEMAS}Problem"}}},
    }
    if status in RETRY_AFTER_SECONDS:
        seconds = {"description": "Seconds to wait.", "schema": {"type": "integer"}}
        response["headers"] = {"Retry-After": seconds}
    return response


def _plain_field(field: Json, is_request: bool) -> None:
    # Some generators make a class of every title.
    field.pop("title", None)
    # Others take a field with a default to be always there, and would make callers fill it in.
    if is_request and (default := field.pop("default", None)) is not None:
        field["description"] += f" Default: {str(default).lower()}."


def _plain_parameter(parameter: Json) -> None:
    """A query cannot spell null, and its lists are separated by commas."""
    schema = parameter["schema"]
    for repeated in ("title", "description"):
        schema.pop(repeated, None)
    choices = [choice for choice in schema.pop("anyOf", []) if choice != {"type": "null"}]
    schema.update(choices[0] if len(choices) == 1 else {"anyOf": choices} if choices else {})
    if schema.get("type") in ("array", "object"):
        parameter.update(style="form", explode=False)
    if schema.get("type") == "object":
        # Text comes first: /docs would fill in an object with made-up names, and send it.
        parameter["schema"] = {"anyOf": [{"type": "string"}, schema]}
