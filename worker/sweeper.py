"""Brings back jobs whose worker went silent or whose message was lost, and frees room.

Any number of sweepers may run.
"""

import logging
import time
from threading import Event

from redis import RedisError

from worker.broker import Broker
from worker.problems import ProblemError
from worker.store import Store
from worker.store.records import LANES

_SWEEP_SECONDS = 1
_MESSAGE_GRACE_SECONDS = 2
_STRAY_AGE_SECONDS = 600
_STRAY_SEARCH_SECONDS = 3600

logger = logging.getLogger(__name__)


def keep_sweeping(store: Store, broker: Broker, stop: Event) -> None:
    was_reachable = False
    while not stop.wait(_SWEEP_SECONDS):
        try:
            # After an outage every lease looks old. Their holders get one round to renew them.
            if was_reachable:
                sweep(store, broker)
            else:
                store.ping()
            was_reachable = True
        except RedisError:
            was_reachable = False


def keep_tidying(store: Store, stop: Event) -> None:
    """Delete the objects that no blob holds. Apart from the sweep, which must not wait for S3."""
    next_search = 0.0
    while not stop.wait(_SWEEP_SECONDS):
        store.blobs.tidy()
        if time.monotonic() > next_search:
            try:
                if count := store.blobs.ledger.remove_strays(_STRAY_AGE_SECONDS):
                    logger.info("removed strays from the blob store", extra={"count": count})
                next_search = time.monotonic() + _STRAY_SEARCH_SECONDS
            except (RedisError, ProblemError):
                next_search = time.monotonic() + _STRAY_AGE_SECONDS / 10


def sweep(store: Store, broker: Broker) -> None:
    for job_id, lane, status in store.leases.reclaim():
        logger.warning("lease ran out", extra={"job_id": job_id, "status": status})
        if status == "queued":
            broker.send(job_id, lane)
    for lane in LANES:
        for job_id in store.leases.find_unsent(lane, _MESSAGE_GRACE_SECONDS):
            logger.info("message sent again", extra={"job_id": job_id})
            broker.send(job_id, lane)
