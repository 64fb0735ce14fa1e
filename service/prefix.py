"""Serving under a proxy's prefix, `MBNE_ROOT_PATH`. Routes see no prefix, and links have it."""

from contextvars import ContextVar

from starlette.responses import RedirectResponse
from starlette.types import ASGIApp, Receive, Scope, Send

_prefix = ContextVar("prefix", default="")


def link(path: str) -> str:
    """A route's path, as the client of this request has to write it."""
    return _prefix.get() + path


class Prefix:
    """The proxy may strip the prefix or pass it on."""

    def __init__(self, app: ASGIApp, prefix: str) -> None:
        self._app = app
        self._prefix = prefix

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            _prefix.set(self._prefix)
            if scope["path"] == self._prefix:
                # The page's addresses are relative, so its own has to end in a slash.
                return await RedirectResponse(link("/"))(scope, receive, send)
            if scope["path"].startswith(link("/")):
                scope["path"] = scope["path"].removeprefix(self._prefix)
        return await self._app(scope, receive, send)
