"""Answers that hold arrays, which orjson writes from NumPy's memory without Python lists."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from urllib.parse import quote

import numpy as np
import orjson
from fastapi import Response
from fastapi.responses import StreamingResponse

from mbne_core.describe.partition import Partition, result_fields
from mbne_core.numerics.arrays import Array
from service.readers.answer_file import AnswerFile
from service.schemas.jobs import links_of
from worker.store import Store
from worker.store.records import JobRecord

JSON = "application/json"
FILE_TYPES = {
    "csv": "text/csv",
    "h5ad": "application/x-hdf5",
    "html": "text/html",
    "jpeg": "image/jpeg",
    "json": JSON,
    "mbne": "application/octet-stream",
    "npy": "application/octet-stream",
    "parquet": "application/vnd.apache.parquet",
    "png": "image/png",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}

# orjson holds the interpreter's lock: for this many values, a few milliseconds.
_VALUES_PER_BLOCK = 2**17
_BYTES_PER_BLOCK = 2**20


def json_response(content: Mapping[str, object]) -> Response:
    return Response(_dumps(content), media_type=JSON)


def result_response(job: JobRecord, store: Store, partition: Partition | None = None) -> Response:
    """partition: by default the job's own."""
    stored = store.results.open(job.id)
    partition = partition or stored.partition
    fields = result_fields(stored.rows, partition) | stored.report(partition)
    return json_response({"job_id": job.id, **fields, "links": links_of(job)})


def matrix_response(name: str, matrix: Array) -> Response:
    """`{name: rows}`, streamed: as text a matrix takes three times its own memory."""

    def blocks() -> Iterator[bytes]:
        step = max(_VALUES_PER_BLOCK // max(matrix.shape[1], 1), 1)
        yield b'{"%s":[' % name.encode()
        for start in range(0, len(matrix), step):
            yield (b"," if start else b"") + _dumps(matrix[start : start + step])[1:-1]
        yield b"]}"

    return StreamingResponse(blocks(), media_type=JSON)


def file_response(content: bytes | memoryview, name: str, extension: str) -> Response:
    # Written whole, the content would be copied into the socket's buffer on the event loop.
    view = memoryview(content)
    blocks = (view[i : i + _BYTES_PER_BLOCK] for i in range(0, len(view), _BYTES_PER_BLOCK))
    return _download(blocks, len(view), name, extension)


def spooled_response(file: AnswerFile, extension: str, name: str | None = None) -> Response:
    return _download(file.blocks(), file.size, name, extension)


def _download(
    blocks: Iterator[bytes | memoryview], size: int, name: str | None, extension: str
) -> Response:
    headers, media_type = {"Content-Length": str(size)}, FILE_TYPES[extension]
    if name:
        disposition = "inline" if media_type.startswith("image/") else "attachment"
        headers["Content-Disposition"] = f"{disposition}; {_file_name(name, extension)}"
    return StreamingResponse(blocks, headers=headers, media_type=media_type)


def _file_name(name: str, extension: str) -> str:
    """As RFC 6266 has it. The name may be the user's text, so only its words reach the header."""
    name = unicodedata.normalize("NFC", name)
    letters = (c if c == "_" or unicodedata.category(c)[0] in "LMN" else "-" for c in name)
    whole = re.sub("-+", "-", "".join(letters)).strip("-")
    plain = re.sub(r"[^A-Za-z0-9_]+", "-", whole).strip("-") or "download"
    parameters = f'filename="{plain}.{extension}"'
    if whole != plain:
        parameters += f"; filename*=UTF-8''{quote(whole, safe='')}.{extension}"
    return parameters


def _dumps(value: object) -> bytes:
    return orjson.dumps(value, _in_row_order, orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_NON_STR_KEYS)


def _in_row_order(value: object) -> Array:
    if not isinstance(value, np.ndarray):
        raise TypeError(f"A {type(value).__name__} is not JSON.")
    return np.ascontiguousarray(value)
