"""The Celery worker of one lane: `python -m worker.lane small|large`.

A worker host runs one for each lane, so that a small job never waits for a large one.
"""

import logging
import signal
import sys
from threading import Thread
from types import FrameType
from typing import cast

from celery.worker import state

from worker.broker import TASK_NAME, Broker, queue_of
from worker.logs import configure_logging
from worker.processes import die_with_parent
from worker.runner import Runner
from worker.settings import Settings
from worker.store import Store
from worker.store.records import Lane
from worker.sweeper import keep_sweeping

logger = logging.getLogger(__name__)


def main(lane: Lane) -> None:
    die_with_parent()
    settings = Settings()
    configure_logging("worker", settings.log_level)
    store, broker = Store(settings), Broker(str(settings.redis_url))
    runner = Runner(lane, settings, store, broker)

    def stop(_number: int, _frame: FrameType | None) -> None:
        state.should_stop = 0  # The exit status; Celery's loop checks this between messages.
        # The handler may have interrupted code that holds the event's lock.
        Thread(target=runner.stopping.set).start()

    signal.signal(signal.SIGTERM, stop)
    signal.signal(signal.SIGINT, stop)
    if runner.start():
        logger.info("ready", extra={"lane": lane})
        Thread(target=runner.keep_announcing).start()
        Thread(target=keep_sweeping, args=[store, broker, runner.stopping]).start()
        try:
            _consume(lane, broker, runner)
        finally:
            runner.stopping.set()
    runner.close()
    if state.should_stop is None:
        sys.exit("The lane cannot go on: its compute process or Celery failed.")


def _consume(lane: Lane, broker: Broker, runner: Runner) -> None:
    def run_job(job_id: str) -> None:
        runner.run(job_id)

    broker.app.task(name=TASK_NAME)(run_job)
    # The solo pool runs a task on the thread that fetches messages, so a busy worker holds none.
    broker.app.WorkController(
        pool_cls="solo",
        concurrency=1,
        queues=[queue_of(lane)],
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    ).start()


if __name__ == "__main__":
    main(cast(Lane, sys.argv[1]))
