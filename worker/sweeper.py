"""Brings back jobs whose worker went silent or whose message was lost. Any number may run."""

import logging
from threading import Event

from redis import RedisError

from worker.broker import Broker
from worker.store import Store
from worker.store.records import LANES

_SWEEP_SECONDS = 1
_MESSAGE_GRACE_SECONDS = 2

logger = logging.getLogger(__name__)


def keep_sweeping(store: Store, broker: Broker, stop: Event) -> None:
    was_reachable = False
    while not stop.wait(_SWEEP_SECONDS):
        try:
            # After an outage every lease looks old. Their holders get one round to renew them.
            if was_reachable:
                sweep(store, broker)
                store.blobs.tidy()
            else:
                store.ping()
            was_reachable = True
        except RedisError:
            was_reachable = False


def sweep(store: Store, broker: Broker) -> None:
    for job_id, lane, status in store.leases.reclaim():
        logger.warning("lease ran out", extra={"job_id": job_id, "status": status})
        if status == "queued":
            broker.send(job_id, lane)
    for lane in LANES:
        for job_id in store.leases.find_unsent(lane, _MESSAGE_GRACE_SECONDS):
            logger.info("message sent again", extra={"job_id": job_id})
            broker.send(job_id, lane)
