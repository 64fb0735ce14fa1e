"""What happens to every request, before any route and before its body is read."""

import logging
import re
import secrets
import time

from starlette.datastructures import Headers, MutableHeaders
from starlette.middleware.cors import CORSMiddleware
from starlette.requests import ClientDisconnect
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from service.auth import Gate
from service.metrics import Metrics
from service.problems import problem_response
from worker.logs import log_context
from worker.problems import ProblemError

_PLAIN_ID = re.compile(r"[\w.-]{1,64}", re.ASCII)
_PROBES = ("/healthz", "/readyz", "/metrics")
_CLIENT_LEFT = 499

logger = logging.getLogger(__name__)


class Observe:
    """Gives a request an id, and logs and counts it."""

    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app = app
        self._metrics = metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        offered = Headers(scope=scope).get("x-request-id", "")
        request_id = offered if _PLAIN_ID.fullmatch(offered) else secrets.token_hex(8)
        scope.setdefault("state", {})["request_id"] = request_id
        status, started = _CLIENT_LEFT, time.perf_counter()

        async def send_marked(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                headers = MutableHeaders(scope=message)
                headers["X-Request-Id"] = request_id
                headers["X-Content-Type-Options"] = "nosniff"
            await send(message)

        with log_context(request_id=request_id):
            try:
                return await self._app(scope, receive, send_marked)
            finally:
                self._record(scope, status, time.perf_counter() - started)

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        self._metrics.observe_request(getattr(scope.get("route"), "name", "none"), status, seconds)
        # Neither the query nor a header: a careless client may put its key in either.
        fields = {"method": scope["method"], "path": scope["path"][:200], "status": status}
        if job_id := scope["state"].get("job_id"):
            fields["job_id"] = job_id
        level = logging.DEBUG if scope["path"] in _PROBES else logging.INFO
        logger.log(level, "request", extra=fields | {"seconds": round(seconds, 3)})


class Head:
    """Answers HEAD with the head of the answer to GET."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") != "HEAD":
            return await self._app(scope, receive, send)

        async def send_head(message: Message) -> None:
            if message["type"] == "http.response.start":
                await send(message)
                # To a route that streams, the client has now left.
                await send({"type": "http.response.body"})

        # A copy: the server reads the method from its own, to know that no body follows.
        as_get = {**scope, "method": "GET"}
        try:
            return await self._app(as_get, receive, send_head)
        finally:
            scope["route"] = as_get.get("route")


class Cors(CORSMiddleware):
    """Starlette's, except that it refuses a preflight with a problem and not with plain text."""

    def preflight_response(self, request_headers: Headers) -> Response:
        response = super().preflight_response(request_headers)
        if response.status_code == 200:
            return response
        detail = f"{bytes(response.body).decode()}. MBNE_CORS_ORIGINS names the allowed origins."
        return problem_response(ProblemError("forbidden_origin", detail))


class Guard:
    """Turns away strangers, and answers any exception from further in with a problem."""

    def __init__(self, app: ASGIApp, gate: Gate) -> None:
        self._app = app
        self._gate = gate

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        has_answered = False

        async def send_noted(message: Message) -> None:
            nonlocal has_answered
            has_answered = True
            await send(message)

        try:
            self._admit(scope)
            await self._app(scope, receive, send_noted)
        except ClientDisconnect:
            pass
        except Exception as error:
            if has_answered:
                raise
            await problem_response(error)(scope, receive, send)
        return None

    def _admit(self, scope: Scope) -> None:
        headers = Headers(scope=scope)
        self._gate.check_host(headers)
        self._gate.check_origin(headers)
        if scope["path"].startswith("/v1/"):
            scope["state"]["owner"] = self._gate.identify(headers)
