"""Starts the parts of the service under one supervisor, after checking that they can run."""

import logging
import socket
from contextlib import ExitStack, suppress
from http.client import HTTPConnection, HTTPException
from time import monotonic

from pydantic import ValidationError
from redis import Redis, RedisError

from mbne_core.numerics.machine import memory_limit
from service.auth import is_loopback
from worker.embedded import EmbeddedError, embedded_server
from worker.logs import configure_logging
from worker.settings import Settings
from worker.supervisor import Part, Supervisor

_OLDEST_REDIS = 7
_PROBE_SECONDS = 0.5

logger = logging.getLogger(__name__)


class LaunchError(Exception):
    """The service cannot start. The message says what to change."""


def load_settings(**flags: object) -> Settings:
    """Flags that were given win over the environment."""
    given = {name: value for name, value in flags.items() if value is not None}
    try:
        return Settings(**given)  # type: ignore[arg-type]
    except ValidationError as error:
        # Without the values, which may be secrets.
        faults = [f"MBNE_{str(each['loc'][0]).upper()}: {each['msg']}." for each in error.errors()]
        raise LaunchError(" ".join(faults).replace("Value error, ", "")) from None


def launch(settings: Settings, *, api: bool, worker: bool) -> None:
    """Returns after SIGINT or SIGTERM, once all that it started has stopped."""
    configure_logging("mbne", settings.log_level)
    parts = [Part("the API", ["service.server"])] if api else []
    if worker:
        parts += [Part(f"the {lane} lane", ["worker.lane", lane]) for lane in ("small", "large")]
    if api:
        _check_exposure(settings)
    if api and worker and not settings.blob_url:
        folder = settings.data_dir.expanduser().resolve() / "blobs"
        settings = settings.model_copy(update={"blob_url": folder.as_uri()})
    environment = settings.as_environment()
    with ExitStack() as stack:
        store = None
        if settings.redis_url:
            _check_store(settings.redis_url)
        elif api and worker:
            store = _prepare_store(stack, settings, environment)
        else:
            raise LaunchError(
                "Name the Redis server that the API and the workers share, with --redis-url or "
                "MBNE_REDIS_URL. To run everything on this machine, use `mbne serve`."
            )
        if api:
            _check_port(settings)
        supervisor = stack.enter_context(Supervisor(environment))
        if store:
            supervisor.start(store)
        supervisor.start(*parts)
        logger.info("starting; the first time, compiling the kernels can take a minute")
        if api and supervisor.run(until=_Probe(settings)):
            host = f"[{settings.host}]" if ":" in settings.host else settings.host
            logger.info("ready at http://%s:%d", host, settings.port)
        supervisor.run()
        logger.info("stopping")


def _prepare_store(stack: ExitStack, settings: Settings, environment: dict[str, str]) -> Part:
    max_bytes = settings.max_store_bytes or memory_limit() // 3
    try:
        embedded = stack.enter_context(embedded_server(settings.data_dir, max_bytes))
    except EmbeddedError as error:
        raise LaunchError(str(error)) from None
    environment.update(MBNE_REDIS_URL=embedded.url, TMPDIR=str(embedded.scratch))
    logger.info("keeping data on disk", extra={"data_dir": embedded.scratch.parent})
    return embedded.part


def _check_exposure(settings: Settings) -> None:
    if not (is_loopback(settings.host) or settings.api_keys or settings.allow_no_keys):
        raise LaunchError(
            f"On {settings.host}, anyone who can reach this machine could use the service and read "
            "all its data. Set MBNE_API_KEYS, or pass --allow-no-keys if that is what you want."
        )


def _check_port(settings: Settings) -> None:
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        socket.create_server((settings.host, settings.port), family=family).close()
    except OSError as error:
        raise LaunchError(
            f"Cannot listen on {settings.host}:{settings.port}: {error.strerror}. "
            "Choose another with --port or --host."
        ) from None


def _check_store(url: str) -> None:
    """A store that is down may yet come up, so that is no reason to stop."""
    try:
        with Redis.from_url(url, retry=None) as redis:
            info = redis.info()
    except RedisError as error:
        logger.warning("the store does not answer yet", extra={"error": str(error)})
        return
    version = str(info["redis_version"])
    if int(version.partition(".")[0]) < _OLDEST_REDIS:
        raise LaunchError(
            f"The server is Redis {version}. Use {_OLDEST_REDIS} or later, or Valkey."
        )
    if info.get("maxmemory_policy", "noeviction") != "noeviction":
        logger.warning("the store may drop jobs when it is full: set maxmemory-policy noeviction")
    if not info.get("aof_enabled", True):
        logger.warning("the store will forget jobs when it restarts: set appendonly yes")


class _Probe:
    """Asks /readyz, though not each time that it is called."""

    def __init__(self, settings: Settings) -> None:
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(settings.host, settings.host)
        self._address = (host, settings.port)
        self._due = 0.0

    def __call__(self) -> bool:
        if monotonic() < self._due:
            return False
        self._due = monotonic() + _PROBE_SECONDS
        connection = HTTPConnection(*self._address, timeout=_PROBE_SECONDS)
        with suppress(OSError, HTTPException), ExitStack() as stack:
            stack.callback(connection.close)
            connection.request("GET", "/readyz", headers={"Host": "localhost"})
            return connection.getresponse().status == 200
        return False
