"""The processes that tests run. The benchmarks start theirs with the same classes."""

from benchmarks.processes import (
    WAIT_SECONDS,
    Program,
    RedisServer,
    Service,
    environment,
    free_port,
    is_running,
    wait_until,
)

__all__ = [
    "WAIT_SECONDS",
    "Program",
    "RedisServer",
    "Service",
    "environment",
    "free_port",
    "is_running",
    "wait_until",
]
