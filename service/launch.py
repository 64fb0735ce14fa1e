"""Starts the parts of the service under one supervisor, after checking that they can run."""

import errno
import logging
import os
import socket
from contextlib import ExitStack, suppress
from http.client import HTTPConnection, HTTPException
from time import monotonic

from pydantic import ValidationError
from redis import RedisError

from mbne_core.numerics.machine import memory_limit
from service.auth import is_loopback
from worker.embedded import embedded_server
from worker.embedded.errors import EmbeddedError
from worker.embedded.programs import FALLBACK
from worker.logs import configure_logging
from worker.problems import BlobStoreError, BlobStoreRefusedError
from worker.settings import Settings
from worker.store.connection import connect
from worker.store.objects import Bucket, folder_of
from worker.store.server import OLDEST_VERSION, find_missing_rights, is_cluster, read_info
from worker.supervisor import Part, Supervisor

_PROBE_SECONDS = 0.1
_ANSWER_SECONDS = 1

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
        settings = _with_blob_folder(settings)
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
        if settings.blob_store:
            _check_blob_store(settings.blob_store)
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
    logger.info(
        "keeping data on disk", extra={"data_dir": embedded.scratch.parent, "server": embedded.name}
    )
    if embedded.name == FALLBACK:
        logger.info(
            "%s is a third party's build of Valkey; a new data folder takes valkey-server or "
            "redis-server from the PATH if it is there",
            FALLBACK,
        )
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
        with connect(url) as redis:
            info = read_info(redis)
            version = str(info.get("redis_version", OLDEST_VERSION))
            if int(version.partition(".")[0]) < OLDEST_VERSION:
                raise LaunchError(
                    f"The server is Redis {version}. Use {OLDEST_VERSION} or later, or Valkey."
                )
            if is_cluster(redis):
                raise LaunchError(
                    "The Redis server runs in cluster mode, where one script cannot reach all "
                    "keys. Use a server with `cluster-enabled no`; it may have replicas."
                )
            missing = find_missing_rights(redis)
    except RedisError as error:
        logger.warning("the store does not answer yet", extra={"error": str(error)})
        return
    if missing:
        raise LaunchError(
            "The Redis user lacks rights to commands, keys or a channel that the service needs. "
            f"Grant them: ACL SETUSER <user> {' '.join(missing)}"
        )
    if not info:
        logger.warning(
            "the Redis user may not run INFO: no settings are checked, and no replica is waited for"
        )
    if info.get("maxmemory_policy", "noeviction") != "noeviction":
        logger.warning("the store may drop jobs when it is full: set maxmemory-policy noeviction")
    if not info.get("aof_enabled", True):
        logger.warning("the store will forget jobs when it restarts: set appendonly yes")


def _with_blob_folder(settings: Settings) -> Settings:
    folder = settings.data_dir.expanduser().resolve() / "blobs"
    if settings.redis_url:
        logger.warning(
            "large values go to a folder of this machine; if other hosts share the Redis server, "
            "give all the same MBNE_BLOB_URL, or set it to none",
            extra={"folder": folder},
        )
    return settings.model_copy(update={"blob_url": folder.as_uri()})


def _check_blob_store(url: str) -> None:
    if folder := folder_of(url):
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            if not os.access(folder, os.W_OK):
                raise PermissionError(errno.EACCES, "it is read-only")
        except OSError as error:
            raise LaunchError(
                f"Cannot write to {folder}: {error.strerror}. Name another in MBNE_BLOB_URL."
            ) from None
        return
    try:
        next(Bucket(url, patience_seconds=0).list("probe"), None)
    except BlobStoreRefusedError as error:
        logger.warning(
            "the blob store refuses: check MBNE_BLOB_URL and the AWS_* variables",
            extra={"error": error.cause},
        )
    except BlobStoreError as error:
        logger.warning("the blob store does not answer yet", extra={"error": error.cause})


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
        connection = HTTPConnection(*self._address, timeout=_ANSWER_SECONDS)
        with suppress(OSError, HTTPException), ExitStack() as stack:
            stack.callback(connection.close)
            connection.request("GET", "/readyz", headers={"Host": "localhost"})
            return connection.getresponse().status == 200
        return False
