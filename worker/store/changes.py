"""Word of each change to a job. It is only a hint to look again: some of it can be lost."""

from collections.abc import Iterator
from threading import Event
from typing import Any

from redis import Redis

from worker.store import keys

_POLL_SECONDS = 0.2


class Changes:
    def __init__(self, redis: Redis) -> None:
        self._redis: Any = redis

    def follow(self, stop: Event) -> Iterator[tuple[str, bool] | None]:
        """Yield (job id, whether it has ended), or None when any job may have changed unseen."""
        with self._redis.pubsub() as subscription:
            subscription.subscribe(keys.CHANGES)
            while not stop.is_set():
                match subscription.get_message(timeout=_POLL_SECONDS):
                    case {"type": "subscribe"}:
                        yield None
                    case {"type": "message", "data": bytes(data)}:
                        job_id, _, status = data.decode().partition(" ")
                        yield job_id, status not in ("queued", "running")
