"""Who is calling, and from where."""

from __future__ import annotations

import hashlib
import hmac
import ipaddress
from contextlib import suppress
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

from worker.problems import ProblemError
from worker.settings import Settings

if TYPE_CHECKING:
    from starlette.datastructures import Headers

OPEN_OWNER = "open"
"""Owns everything that is made while the service has no keys."""


class Gate:
    def __init__(self, settings: Settings) -> None:
        self._digests = [_digest(key.encode()) for key in settings.api_keys]
        self._hosts = {host.lower() for host in settings.allowed_hosts}
        self._origins = set(settings.cors_origins)

    def identify(self, headers: Headers) -> str:
        """The owner that the request's key stands for. It does not give the key away."""
        if not self._digests:
            return OPEN_OWNER
        scheme, _, key = headers.get("authorization", "").partition(" ")
        offered = _digest(key.strip().encode("latin-1"))
        # Digests have one length, and every one is compared, so the time says nothing of any key.
        matches = [hmac.compare_digest(offered, digest) for digest in self._digests]
        if scheme.lower() != "bearer" or not any(matches):
            raise ProblemError(
                "unauthorized", "Send a valid API key in the header `Authorization: Bearer <key>`."
            )
        return offered[:32]

    def check_host(self, headers: Headers) -> None:
        """Stop a page that has pointed its own domain name at this service (DNS rebinding)."""
        name = _host_name(headers.get("host", "localhost"))
        if name in self._hosts or name == "localhost" or _address(name):
            return
        # Such a page has no key, so with keys there is no need for a list of names.
        if self._hosts or not self._digests:
            raise ProblemError(
                "forbidden_host",
                "The Host header is not a name of this service. Use its IP address, or add the "
                "name to MBNE_ALLOWED_HOSTS.",
            )

    def check_origin(self, headers: Headers) -> None:
        """A browser lets any page post to a loopback service, but says which page it is."""
        origin = headers.get("origin")
        if origin is None or origin in self._origins:
            return
        if origin.partition("://")[2].lower() != headers.get("host", "localhost").lower():
            raise ProblemError(
                "forbidden_origin",
                "The request comes from a page of another origin. To allow that, add the origin "
                "to MBNE_CORS_ORIGINS.",
            )


def is_loopback(host: str) -> bool:
    address = _address(host)
    return address.is_loopback if address else host.lower() == "localhost"


def _digest(key: bytes) -> str:
    return hashlib.sha256(key).hexdigest()


def _host_name(header: str) -> str:
    with suppress(ValueError):
        return urlsplit(f"//{header}").hostname or ""
    return ""


def _address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    with suppress(ValueError):
        return ipaddress.ip_address(name)
    return None
