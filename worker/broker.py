"""Celery carries job ids to the workers. The job's record is the truth; a message is a nudge."""

import logging
import ssl
from threading import Lock
from typing import Any
from urllib.parse import quote

from celery import Celery
from kombu.exceptions import KombuError
from redis import RedisError
from redis.connection import parse_url

from worker.store import keys
from worker.store.connection import TIMEOUT_SECONDS
from worker.store.records import Lane

TASK_NAME = "mbne.run_job"

logger = logging.getLogger(__name__)


class Broker:
    def __init__(self, redis_url: str) -> None:
        self._sending = Lock()
        self._producer: Any = None
        self.app = Celery("mbne", set_as_current=False, fixups=[])
        self.app.conf.update(
            **_address(redis_url),
            accept_content=["json"],
            task_serializer="json",
            task_ignore_result=True,
            task_publish_retry=False,
            # Leases and the sweeper bring a job back. If Celery did too, it would do so without
            # counting attempts, and a job that kills its process would return for ever.
            task_acks_late=False,
            worker_disable_prefetch=True,
            worker_prefetch_multiplier=1,
            worker_enable_remote_control=False,
            worker_cancel_long_running_tasks_on_connection_loss=False,
            broker_connection_retry_on_startup=True,
            broker_connection_max_retries=None,
            broker_channel_error_retry=True,
            broker_transport_options={
                "ack_emulation": False,
                "priority_steps": [0],
                "socket_timeout": TIMEOUT_SECONDS,
                "socket_connect_timeout": TIMEOUT_SECONDS,
                "max_retries": 0,
            },
        )

    def send(self, job_id: str, lane: Lane) -> None:
        """Never raises for a store that is down or full: the sweeper makes up for lost messages."""
        with self._sending:
            self._producer = self._producer or self.app.amqp.Producer(
                self.app.connection_for_write()
            )
            try:
                self.app.send_task(
                    TASK_NAME,
                    [job_id],
                    queue=queue_of(lane),
                    producer=self._producer,
                    ignore_result=True,
                )
            except (KombuError, RedisError, OSError) as error:
                logger.warning("message not sent", extra={"job_id": job_id, "error": str(error)})
                # Celery's own pool would stay connected to a primary that has become a replica.
                self._producer.connection.collect()
                self._producer = None


def queue_of(lane: Lane) -> str:
    return keys.messages(lane)


def _address(redis_url: str) -> dict[str, Any]:
    """Celery's settings for the server that redis-py reaches under this URL."""
    parts = parse_url(redis_url)  # type: ignore[no-untyped-call]
    user, password = (quote(parts.get(name, ""), safe="") for name in ("username", "password"))
    login = f"{user}:{password}@" if user or password else ""
    database = parts.get("db", 0)
    if "path" in parts:
        return {"broker_url": f"redis+socket://{login}{parts['path']}?virtual_host={database}"}
    host = parts.get("host", "localhost")
    host = f"[{host}]" if ":" in host else host
    settings: dict[str, Any] = {
        "broker_url": f"redis://{login}{host}:{parts.get('port', 6379)}/{database}"
    }
    if redis_url.lower().startswith("rediss:"):
        # Left to itself, kombu accepts any certificate for a rediss:// URL.
        given = {name: value for name, value in parts.items() if name.startswith("ssl_")}
        settings["broker_use_ssl"] = {"ssl_cert_reqs": ssl.CERT_REQUIRED} | given
    return settings
