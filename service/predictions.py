"""`/predict`, for a job and for a model alike."""

import base64
import json
from functools import partial
from typing import Any

from fastapi import Request, Response

from mbne_core.options import DatasetOptions
from service.backend import Backend
from service.openapi import Json, files, problems
from service.readers import QUICK_BYTES
from service.readers.answer_file import AnswerFile
from service.responses import FILE_TYPES, JSON, spooled_response
from service.schemas.queries import NewRowsQuery
from service.uploads import receive_small, temporary_folder
from worker.problems import ProblemError
from worker.store.records import JobRecord

WARNINGS_HEADER = "X-Warnings"
_MAX_HEADER_LENGTH = 3000
"""A proxy may allow 4 KiB for all headers together."""
_FILE_FORMATS = ("csv", "xlsx", "parquet")

_WARNINGS = {"description": "For a file: `warnings`, as JSON.", "schema": {"type": "string"}}
RESPONSES: dict[int | str, Json] = problems(413, 415, 507) | {
    200: files(*_FILE_FORMATS)[200] | {"headers": {WARNINGS_HEADER: _WARNINGS}}
}


def origin_of(job: JobRecord, n_clusters: int | None) -> dict[str, Any]:
    """From what `worker.predicting` makes a model."""
    return {"job_id": job.id, "n_clusters": n_clusters, "id_column": job.options.id_column}


async def predict_rows(
    request: Request, backend: Backend, query: NewRowsQuery, origin: dict[str, Any], stem: str
) -> Response:
    """stem: of the name of a file that comes back."""
    format, options = _formats(request, query)
    context = {"request_id": request.state.request_id}
    arguments: dict[str, object] = {"origin": origin, "options": options, "context": context}
    if format == "json":
        async with receive_small(request, backend.max_upload_bytes) as content:
            if content:
                arguments["content"] = base64.b64encode(content).decode()
                answer = await backend.readers.call("predict_few", arguments, is_quick=True)
                return Response(answer, media_type=JSON)

    async with backend.receive(request) as upload:
        with temporary_folder("mbne-answer-") as folder:
            path, is_quick = folder / "answer", upload.path.stat().st_size <= QUICK_BYTES
            arguments |= {"source": str(upload.path), "path": str(path)}
            arguments |= {"format": format, "dialect": query.dialect}
            start = partial(backend.readers.call, "predict_rows", arguments, is_quick=is_quick)
            warnings = await backend.demand.serve(request, upload.path, start)
            file = AnswerFile(path)
    if format == "json":
        return spooled_response(file, format)
    response = spooled_response(file, format, f"{stem}-predictions")
    response.headers[WARNINGS_HEADER] = _as_header(warnings)
    return response


def _formats(request: Request, query: NewRowsQuery) -> tuple[str, dict[str, Any]]:
    """The answer's format, and the options for reading the body.

    `format` was released as the body's format. It still is where it names none that an answer can
    have, and for a client that accepts only JSON, as generated ones do.
    """
    options = query.model_dump(include=set(DatasetOptions.model_fields), exclude_defaults=True)
    accepted = request.headers.get("accept", "")
    is_of_answer = query.format in _FILE_FORMATS and (
        JSON not in accepted or "*/*" in accepted or FILE_TYPES[query.format] in accepted
    )
    if is_of_answer or query.format == "json":
        del options["format"]
    if (
        query.input_format
        and options.setdefault("format", query.input_format) != query.input_format
    ):
        raise ProblemError(
            "invalid_options", "format and input_format disagree on the body. Drop format."
        )
    return query.format if query.format and is_of_answer else "json", options


def _as_header(warnings: list[str]) -> str:
    shown = warnings
    while len(json.dumps(shown)) > _MAX_HEADER_LENGTH:
        warnings = warnings[:-1]
        shown = [*warnings, "There are more warnings. Ask without format to see them all."]
    return json.dumps(shown)
