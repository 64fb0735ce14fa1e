"""Request bodies, streamed to a temporary file and never held whole in memory."""

import asyncio
import hashlib
import io
import shutil
import tempfile
from collections.abc import AsyncIterator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, asynccontextmanager, contextmanager
from dataclasses import dataclass
from pathlib import Path

from fastapi import Request
from fastapi.concurrency import run_in_threadpool

from mbne_core.options import DatasetOptions
from service.curl_slips import LOST_LINES, NAME_BYTES, has_lost_lines, refuse_file_name
from service.multipart import FilePart
from worker.disk import check_room, full_disk_as_problem
from worker.problems import ProblemError

_WRITE_BYTES = 2**22
_SMALL_BYTES = 2**15
_COMPRESSED = (b"\x1f\x8b", b"PK", b"PAR1")
"""How gzip, zip and Parquet begin, whose few bytes may hold very many rows."""

_cleaner = ThreadPoolExecutor(1)


@dataclass(frozen=True)
class Upload:
    path: Path
    filename: str | None

    def digest(self, options: DatasetOptions) -> str:
        """Equal for two uploads that give the same dataset."""
        with self.path.open("rb") as file:
            content = hashlib.file_digest(file, "sha256").hexdigest()
        return content + options.model_dump_json(exclude_defaults=True)


@asynccontextmanager
async def receive_upload(request: Request, max_bytes: int) -> AsyncIterator[Upload]:
    """The raw body, or the field `file` of a multipart one."""
    part = FilePart.of(request.headers.get("content-type", ""))
    advice = "Compress it with gzip, send a sample, or raise MBNE_MAX_UPLOAD_BYTES."
    with ExitStack() as stack:
        with full_disk_as_problem():
            path = stack.enter_context(temporary_folder("mbne-upload-")) / "body"
            await _save(stream_body(request, max_bytes, advice), part, path)
        if path.stat().st_size == 0:
            raise ProblemError(
                "invalid_data",
                "The upload is empty. Save or export the file again, and check that it has rows. "
                "With curl, send it as the body: --data-binary @file.csv",
            )
        with path.open("rb") as file:
            refuse_file_name(file.read(NAME_BYTES))
            is_flat = not part and await run_in_threadpool(has_lost_lines, file, request.headers)
        # One line can be a row to predict, but no data to cluster.
        if is_flat and not request.url.path.endswith(("/predict", "/import")):
            raise ProblemError("invalid_data", LOST_LINES)
        with _blaming_lost_lines(is_flat):
            yield Upload(path, part.filename if part else None)


@asynccontextmanager
async def receive_small(request: Request, max_bytes: int) -> AsyncIterator[bytes | None]:
    """A raw body of a few rows, in memory. With None, it is left for `receive_upload`."""
    size, content = int(request.headers.get("content-length", 0)), None
    is_raw = not request.headers.get("content-type", "").lower().startswith("multipart/")
    if is_raw and 0 < size <= min(_SMALL_BYTES, max_bytes):
        content = await request.body()
    if content is None or content.startswith(_COMPRESSED):
        yield None
        return
    refuse_file_name(content)
    with _blaming_lost_lines(has_lost_lines(io.BytesIO(content), request.headers)):
        yield content


@contextmanager
def _blaming_lost_lines(is_flat: bool) -> Iterator[None]:
    try:
        yield
    except ProblemError as problem:
        if is_flat and problem.code == "invalid_data":
            raise ProblemError(problem.code, f"{problem.detail} {LOST_LINES}") from None
        raise


async def stream_body(request: Request, max_bytes: int, advice: str) -> AsyncIterator[bytes]:
    """Refuses a body that says it is too large before any of it is read."""
    too_large = ProblemError("too_large", f"The body is over {max_bytes:,} bytes. {advice}")
    if int(request.headers.get("content-length", 0)) > max_bytes:
        raise too_large
    size = 0
    async for chunk in request.stream():
        size += len(chunk)
        if size > max_bytes:
            raise too_large
        yield chunk


@contextmanager
def temporary_folder(prefix: str) -> Iterator[Path]:
    """Removing a large file takes long enough to be felt, so nothing waits for it."""
    folder = tempfile.mkdtemp(prefix=prefix)
    try:
        yield Path(folder)
    finally:
        _cleaner.submit(shutil.rmtree, folder, ignore_errors=True)


async def _save(body: AsyncIterator[bytes], part: FilePart | None, path: Path) -> None:
    with path.open("wb") as file:

        def write(chunks: list[bytes]) -> None:
            check_room(path.parent, sum(map(len, chunks)))
            file.writelines(part.extract(chunks) if part else chunks)

        batch: list[bytes] = []
        size = 0
        # One batch is written while the next one arrives.
        writing = asyncio.create_task(asyncio.sleep(0))
        try:
            async for chunk in body:
                batch.append(chunk)
                size += len(chunk)
                if size >= _WRITE_BYTES:
                    await writing
                    writing = asyncio.create_task(run_in_threadpool(write, batch))
                    batch, size = [], 0
        finally:
            await writing
        await run_in_threadpool(write, batch)
    if part:
        part.check_complete()
