"""Answers that hold arrays, which orjson writes from NumPy's memory without Python lists."""

from collections.abc import Iterator, Mapping

import numpy as np
import orjson
from fastapi import Response
from fastapi.responses import StreamingResponse

from mbne_core.numerics.arrays import Array
from service.schemas.jobs import links_of
from service.schemas.results import Result
from worker.store import Store
from worker.store.records import JobRecord

JSON = "application/json"
FILE_TYPES = {
    "csv": "text/csv",
    "npy": "application/octet-stream",
    "parquet": "application/vnd.apache.parquet",
    "png": "image/png",
}

# orjson holds the interpreter's lock: for this many values, a few milliseconds.
_VALUES_PER_BLOCK = 2**17
_BYTES_PER_BLOCK = 2**20


def json_response(content: Mapping[str, object]) -> Response:
    return Response(_dumps(content), media_type=JSON)


def result_response(job: JobRecord, store: Store) -> Response:
    labels = store.results.load(job.id, "labels")
    made = {
        "job_id": job.id,
        "labels": labels,
        "sizes": np.bincount(labels),
        "links": links_of(job),
    }
    return json_response(
        {
            field: made[field] if field in made else store.results.load(job.id, field)
            for field in Result.model_fields
        }
    )


def matrix_response(name: str, matrix: Array) -> Response:
    """`{name: rows}`, streamed: as text a matrix takes three times its own memory."""

    def blocks() -> Iterator[bytes]:
        step = max(_VALUES_PER_BLOCK // max(matrix.shape[1], 1), 1)
        yield b'{"%s":[' % name.encode()
        for start in range(0, len(matrix), step):
            yield (b"," if start else b"") + _dumps(matrix[start : start + step])[1:-1]
        yield b"]}"

    return StreamingResponse(blocks(), media_type=JSON)


def file_response(content: bytes, job: JobRecord, name: str, extension: str) -> Response:
    # The dataset's name is the user's text, and stays out of the header.
    disposition = "inline" if extension == "png" else "attachment"
    headers = {
        "Content-Disposition": f'{disposition}; filename="{job.id}-{name}.{extension}"',
        "Content-Length": str(len(content)),
    }
    # Written whole, the content would be copied into the socket's buffer on the event loop.
    view = memoryview(content)
    blocks = (view[i : i + _BYTES_PER_BLOCK] for i in range(0, len(view), _BYTES_PER_BLOCK))
    return StreamingResponse(blocks, headers=headers, media_type=FILE_TYPES[extension])


def _dumps(value: object) -> bytes:
    return orjson.dumps(value, _in_row_order, orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_NON_STR_KEYS)


def _in_row_order(value: object) -> Array:
    if not isinstance(value, np.ndarray):
        raise TypeError(f"A {type(value).__name__} is not JSON.")
    return np.ascontiguousarray(value)
