"""Requests to a service, repeated while it is busy or away."""

import json
import math
import os
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, Any, TypeVar

import httpx

from mbne_client.errors import MbneError, ServiceError, UnreachableError

Json = dict[str, Any]
Destination = str | os.PathLike[str] | IO[bytes]
Answer = TypeVar("Answer")

# Reading a large upload can take the service minutes.
_TIMEOUT = httpx.Timeout(600, connect=10)
_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 0.25, 4
_TURN_WILL_COME = ("busy", "queue_full")
_AWAY = ("store_unreachable", "not_ready", "newer_format")
_OF_GATEWAY = (429, 502, 503, 504)


class Connection:
    """Every request can be repeated: one that makes a job or a model has an Idempotency-Key."""

    def __init__(self, url: str, key: str | None, patience: float) -> None:
        key = key and key.strip()
        if key and not (key.isascii() and key.isprintable()):
            raise MbneError("The API key holds a character that no key can hold. Copy it again.")
        try:
            self._http = httpx.Client(
                base_url=url if "://" in url else f"http://{url}",
                headers={"Authorization": f"Bearer {key}"} if key else {},
                timeout=_TIMEOUT,
            )
        except httpx.InvalidURL as error:
            raise UnreachableError(f"The service's address is no URL ({error}).") from None
        self.url = str(self._http.base_url.copy_with(userinfo=b"")).rstrip("/")
        self._patience, self._has_answered = patience, False

    def close(self) -> None:
        self._http.close()

    def get(self, path: str, **query: Any) -> Json:
        return self.call("GET", path, query)

    def create(self, path: str, query: Json | None = None, **details: Any) -> Json:
        headers = {"Idempotency-Key": str(uuid.uuid4())}
        return self.call("POST", path, query, headers=headers, **details)

    def call(self, method: str, path: str, query: Json | None = None, **details: Any) -> Json:
        """details: a `body` to send as JSON, or `content`, and those of `httpx.Client.stream`."""
        return self._repeat(_read_json, method, path, query or {}, **details)

    def delete(self, path: str) -> None:
        """What is gone already counts as deleted: the first answer may have been lost."""
        try:
            self._repeat(httpx.Response.read, "DELETE", path, {})
        except ServiceError as error:
            if error.code != "not_found":
                raise

    def post_once(self, path: str) -> None:
        """For a user who is leaving, and would wait for neither a repeat nor an error."""
        with suppress(httpx.HTTPError):
            self._http.post(path, timeout=5)

    def download(
        self, to: Destination, method: str, path: str, query: Json, **details: Any
    ) -> httpx.Headers:
        """Only a whole answer takes the place of an earlier file."""
        with _opened(to) as file:
            start = file.tell()

            def write(response: httpx.Response) -> httpx.Headers:
                file.seek(start)
                file.truncate()
                file.writelines(response.iter_bytes())
                return response.headers

            return self._repeat(write, method, path, query, **details)

    def _repeat(
        self,
        read: Callable[[httpx.Response], Answer],
        method: str,
        path: str,
        query: Json,
        **details: Any,
    ) -> Answer:
        deadline, pause = math.inf, _FIRST_PAUSE_SECONDS
        while True:
            try:
                with self._send(method, path, query, **details) as response:
                    self._has_answered = True
                    if response.is_success:
                        return read(response)
                    response.read()
                fault, may_pass = _refusal(response), _may_pass(response)
                asked = response.headers.get("Retry-After", "")
            except httpx.HTTPError as error:
                fault = UnreachableError(
                    f"No answer from {self.url} ({str(error) or 'timed out'})."
                )
                # An address that has never answered is more likely wrong than away.
                may_pass, asked = self._has_answered or not _is_unconnected(error), ""
            if isinstance(fault, ServiceError) and fault.code in _TURN_WILL_COME:
                deadline = math.inf
            else:
                deadline = min(deadline, time.monotonic() + self._patience)
            if not may_pass or (seconds_left := deadline - time.monotonic()) <= 0:
                raise fault
            time.sleep(min(int(asked) if asked.isdecimal() else pause, seconds_left))
            pause = min(2 * pause, _LONGEST_PAUSE_SECONDS)

    @contextmanager
    def _send(
        self,
        method: str,
        path: str,
        query: Json,
        body: Json | None = None,
        content: bytes | Path | None = None,
        headers: dict[str, str] | None = None,
        **details: Any,
    ) -> Iterator[httpx.Response]:
        if body is not None:
            content = to_json(body)
            headers = {"Content-Type": "application/json", **(headers or {})}
        given = {name: value for name, value in query.items() if value is not None}
        with ExitStack() as stack:
            sent = stack.enter_context(content.open("rb")) if isinstance(content, Path) else content
            yield stack.enter_context(
                self._http.stream(
                    method, path, params=given, content=sent, headers=headers, **details
                )
            )


def to_json(value: object) -> bytes:
    return json.dumps(value, default=_plain, separators=(",", ":")).encode()


def problem_error(problem: Json) -> ServiceError:
    return ServiceError(problem["detail"], problem["code"], problem["status"])


def _plain(value: Any) -> Any:
    """NumPy's values as Python's own, a duration in seconds, and a date or a decimal as text."""
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, set | frozenset | range):
        return list(value)
    return value.total_seconds() if hasattr(value, "total_seconds") else str(value)


def _read_json(response: httpx.Response) -> Json:
    response.read()
    with suppress(ValueError):
        if isinstance(answer := response.json(), dict):
            return answer
    raise _refusal(response)


def _problem(response: httpx.Response) -> Json | None:
    with suppress(ValueError, KeyError, TypeError, AttributeError):
        if (problem := response.json())["type"].startswith("urn:mbne:problem:"):
            return dict(problem)
    return None


def _refusal(response: httpx.Response) -> MbneError:
    if problem := _problem(response):
        return problem_error(problem)
    return UnreachableError(
        f"The answer (status {response.status_code}) did not come from an mbne service."
    )


def _may_pass(response: httpx.Response) -> bool:
    if problem := _problem(response):
        return problem["code"] in (*_TURN_WILL_COME, *_AWAY)
    return response.status_code in _OF_GATEWAY


def _is_unconnected(error: httpx.HTTPError) -> bool:
    return isinstance(error, httpx.ConnectError | httpx.ConnectTimeout | httpx.UnsupportedProtocol)


@contextmanager
def _opened(to: Destination) -> Iterator[IO[bytes]]:
    if not isinstance(to, str | os.PathLike):
        yield to
        return
    path = Path(to).expanduser()
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.part")
    try:
        with draft.open("wb") as file:
            yield file
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
