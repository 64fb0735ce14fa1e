"""Calls the functions in `lua/`. Each runs in the server as one indivisible step."""

import json
import math
import time
from importlib.resources import files
from typing import Any

from redis import Redis
from redis.exceptions import NoScriptError

from worker.settings import Settings
from worker.store.formats import FORMAT
from worker.store.server import read_info

_SOURCES = (
    *("keys", "common", "objects", "claims"),
    *("datasets", "models", "jobs", "leases", "results", "workers"),
)
_REPLICA_WAIT_MS = 1000
_RECOUNT_SECONDS = 2


class Script:
    def __init__(self, redis: Redis, settings: Settings) -> None:
        folder = files("worker.store") / "lua"
        body = "".join((folder / f"{name}.lua").read_text("utf-8") for name in _SOURCES)
        body += "return commands[ARGV[1]](cjson.decode(ARGV[2]))"
        self._redis = redis
        self._replicas = (-math.inf, 0)
        self._when_room = redis.register_script(f"#!lua\n{body}")
        self._always = redis.register_script(f"#!lua flags=allow-oom\n{body}")
        self._constants = {
            "format": FORMAT,
            "ttl_ms": settings.ttl_seconds * 1000,
            "lease_ms": round(settings.lease_seconds * 1000),
            "max_queued": settings.max_queued_jobs,
        }

    def run(self, command: str, /, **arguments: object) -> Any:
        """Runs even in a full store, where jobs must still end and deleting must still work."""
        return self._always(args=[command, self._pack(arguments)])

    def run_if_room(self, command: str, /, **arguments: object) -> Any:
        return self._when_room(args=[command, self._pack(arguments)])

    def run_replicated(self, command: str, /, **arguments: object) -> Any:
        """As `run_if_room`, and then wait for the replicas, one of which may take over."""
        if not (n_replicas := self._count_replicas()):
            return self.run_if_room(command, **arguments)
        # WAIT speaks for the writes of its own connection.
        pipeline: Any = self._redis.pipeline(transaction=False)
        self._when_room(args=[command, self._pack(arguments)], client=pipeline)
        answer, _ = pipeline.wait(n_replicas, _REPLICA_WAIT_MS).execute(raise_on_error=False)
        if isinstance(answer, NoScriptError):
            # The pipeline loaded the script, and then a failover took it to another server.
            return self.run_replicated(command, **arguments)
        if isinstance(answer, Exception):
            raise answer
        return answer

    def _count_replicas(self) -> int:
        if time.monotonic() - self._replicas[0] > _RECOUNT_SECONDS:
            count = read_info(self._redis, "replication").get("connected_slaves", 0)
            self._replicas = (time.monotonic(), count)
        return self._replicas[1]

    def _pack(self, arguments: dict[str, object]) -> bytes:
        # Lua reads a missing name as nil, but a JSON null as a value that counts as true.
        given = {name: value for name, value in arguments.items() if value is not None}
        return json.dumps(self._constants | given, ensure_ascii=False).encode(errors="replace")
