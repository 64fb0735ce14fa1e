"""Calls the functions in `lua/`. Each runs in the server as one indivisible step."""

import json
from importlib.resources import files
from typing import Any

from redis import Redis

from worker.settings import Settings
from worker.store.formats import FORMAT

_SOURCES = ("keys", "common", "objects", "datasets", "jobs", "leases", "workers")


class Script:
    def __init__(self, redis: Redis, settings: Settings) -> None:
        folder = files("worker.store") / "lua"
        body = "".join((folder / f"{name}.lua").read_text("utf-8") for name in _SOURCES)
        body += "return commands[ARGV[1]](cjson.decode(ARGV[2]))"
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

    def _pack(self, arguments: dict[str, object]) -> bytes:
        # Lua reads a missing name as nil, but a JSON null as a value that counts as true.
        given = {name: value for name, value in arguments.items() if value is not None}
        return json.dumps(self._constants | given, ensure_ascii=False).encode(errors="replace")
