"""A Redis client that follows a failover.

A primary that is demoted keeps its connections and refuses writes on them. Only a new connection
asks the name or the proxy again, and so finds the new primary.
"""

import time
from typing import Any

from redis import ConnectionPool, Redis, exceptions
from redis.backoff import ConstantBackoff
from redis.retry import Retry

TIMEOUT_SECONDS = 5
_RETRY_SECONDS = 0.2


def connect(url: str, patience_seconds: float = 0) -> Redis:
    """`patience_seconds` is about how long a call waits for a server that is away."""
    retries = round(patience_seconds / _RETRY_SECONDS)
    pool = ConnectionPool.from_url(
        url,
        socket_timeout=TIMEOUT_SECONDS,
        socket_connect_timeout=TIMEOUT_SECONDS,
        retry=Retry(ConstantBackoff(_RETRY_SECONDS), retries),
    )
    # A class for each pool, through which its connections share the news.
    pool.connection_class = type("Connection", (_LeavesReplicas, pool.connection_class), {})
    return Redis.from_pool(pool)


class _LeavesReplicas:
    """Once one connection is refused a write, all that are older connect anew.

    Those that only read would never notice, and the old primary may no longer be up to date.
    """

    _demoted_at = _opened_at = 0.0

    def _connect(self) -> Any:
        self._opened_at = time.monotonic()
        return super()._connect()  # type: ignore[misc]

    def can_read(self: Any, timeout: float = 0) -> Any:
        """A pool asks this before it lends a connection, and a subscriber all the time."""
        if self.is_connected and self._opened_at < self._demoted_at:
            self.disconnect()
            raise exceptions.ConnectionError("The server has become a replica.")
        return super().can_read(timeout)  # type: ignore[misc]

    def read_response(self: Any, *arguments: Any, **keywords: Any) -> Any:
        try:
            return super().read_response(*arguments, **keywords)  # type: ignore[misc]
        except (exceptions.ReadOnlyError, exceptions.MasterDownError) as error:
            type(self)._demoted_at = time.monotonic()
            self.disconnect()
            raise exceptions.ConnectionError(str(error)) from error
