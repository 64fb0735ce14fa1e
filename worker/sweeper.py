"""Brings back jobs whose worker went silent or whose message was lost, and frees room.

Any number of sweepers may run.
"""

import logging
import time
from threading import Event

from redis import RedisError

from worker.broker import Broker
from worker.problems import BlobStoreError, ProblemError
from worker.store import Store
from worker.store.claims import Claims
from worker.store.ledger import Ledger
from worker.store.records import LANES

_SWEEP_SECONDS = 1
_MESSAGE_GRACE_SECONDS = 2
_STRAY_AGE_SECONDS = 600
_STRAY_SEARCH_SECONDS = 3600
_SEARCH_AGAIN_SECONDS = 60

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


def keep_claiming(claims: Claims, stop: Event) -> None:
    """Apart from the tidying, which can take longer than other deployments wait for a claim."""
    while not stop.is_set():
        try:
            claims.renew()
        except RedisError:
            pass
        except ProblemError as error:
            cause = getattr(error, "cause", str(error))
            logger.warning("the claim in the blob store was not renewed", extra={"error": cause})
        stop.wait(_SWEEP_SECONDS)


def keep_tidying(ledger: Ledger, stop: Event) -> None:
    """Delete the objects that no blob holds. Apart from the sweep, which must not wait for S3."""
    next_search = 0.0
    while not stop.wait(_SWEEP_SECONDS):
        try:
            ledger.collect()
            if time.monotonic() > next_search and ledger.claims.lineage().is_settled:
                next_search = time.monotonic() + _STRAY_SEARCH_SECONDS
                if count := ledger.remove_strays(_STRAY_AGE_SECONDS):
                    logger.info("removed strays from the blob store", extra={"count": count})
        except RedisError:
            next_search = min(next_search, time.monotonic() + _SEARCH_AGAIN_SECONDS)
        except BlobStoreError as error:
            logger.warning("the search for strays failed", extra={"error": error.cause})
            next_search = time.monotonic() + _SEARCH_AGAIN_SECONDS


def sweep(store: Store, broker: Broker) -> None:
    for job_id, lane, status in store.leases.reclaim():
        logger.warning("lease ran out", extra={"job_id": job_id, "status": status})
        if status == "queued":
            broker.send(job_id, lane)
    for lane in LANES:
        for job_id in store.leases.find_unsent(lane, _MESSAGE_GRACE_SECONDS):
            logger.info("message sent again", extra={"job_id": job_id})
            broker.send(job_id, lane)
