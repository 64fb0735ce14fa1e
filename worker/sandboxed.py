"""The inside of a sandbox: takes calls from the parent and answers them."""

import json
import logging
import os
import queue
import sys
import threading
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from worker.logs import log_context
from worker.problems import as_problem
from worker.processes import die_with_parent

_REPORT_SECONDS = 0.05

logger = logging.getLogger(__name__)


class _Interrupted(BaseException):
    """Not an Exception, so that no handler in the computation can swallow it."""


class Parent:
    """The line to the process that started this one."""

    def __init__(self) -> None:
        die_with_parent()
        # When memory runs out, the kernel should take this process, not the store or the worker.
        with suppress(OSError):
            Path("/proc/self/oom_score_adj").write_text("1000")
        # Whatever a library prints goes to the log, not into the answers.
        self._answers = os.fdopen(os.dup(1), "w")
        os.dup2(2, 1)
        self._calls: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()
        self._interrupted = threading.Event()
        self._reported = ("", 0.0)
        threading.Thread(target=self._listen, daemon=True).start()

    def report(self, stage: str, fraction: float) -> None:
        """Pass progress on. This is also where a call notices that it should stop."""
        if self._interrupted.is_set():
            raise _Interrupted
        last_stage, last_time = self._reported
        if stage != last_stage or time.monotonic() - last_time > _REPORT_SECONDS:
            self._reported = (stage, time.monotonic())
            self._send({"progress": [stage, float(fraction)]})

    def serve(self, *functions: Callable[..., object], idle_steps: Iterable[None] = ()) -> None:
        """Answer calls until the parent goes. A call's `context` argument goes into the log.

        The next of `idle_steps` is taken whenever no call waits.
        """
        by_name = {function.__name__: function for function in functions}
        self._send({"warm": True})

        def answer_next() -> None:
            call = self._calls.get()
            with log_context(**call["arguments"].pop("context", {})):
                self._send(_outcome(by_name[call["call"]], call["arguments"]))

        for _ in idle_steps:
            while not self._calls.empty():
                answer_next()
        while True:
            answer_next()

    def _send(self, message: Mapping[str, object]) -> None:
        print(json.dumps(message), file=self._answers, flush=True)

    def _listen(self) -> None:
        for line in sys.stdin:
            message = json.loads(line)
            if "interrupt" in message:
                self._interrupted.set()
            else:
                self._interrupted.clear()
                self._calls.put(message)
        os._exit(0)


def _outcome(function: Callable[..., object], arguments: dict[str, Any]) -> dict[str, object]:
    try:
        return {"result": function(**arguments)}
    except _Interrupted:
        return {"result": None}
    except Exception as error:
        problem = as_problem(error)
        if problem.code == "internal_error":
            logger.exception("unexpected error")
        elif problem.status >= 500:
            logger.warning(
                "the store refused", extra={"error": getattr(error, "cause", str(error))}
            )
        return {"problem": [problem.code, problem.detail]}
