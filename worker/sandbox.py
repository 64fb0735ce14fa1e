"""A warm subprocess for work that may crash, hang or run out of memory. `sandboxed.py` is its side.

The two exchange lines of JSON. Large values go through the store or through files.
"""

import json
import queue
import subprocess
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import IO, Any

from worker.problems import ProblemError
from worker.processes import describe_exit, spawn

_Answers = queue.SimpleQueue[dict[str, Any] | None]


class SandboxDiedError(Exception):
    """The message says how: "was killed by SIGKILL"."""


@dataclass(frozen=True)
class Answer:
    value: Any


class Sandbox:
    """One process, for one call at a time."""

    def __init__(
        self, module: str, environment: Mapping[str, str], arguments: Sequence[str] = ()
    ) -> None:
        self.progress: tuple[str, float] | None = None
        self._command = ([module, *arguments], environment)
        self._process: subprocess.Popen[bytes] | None = None
        self._warm = threading.Event()
        self._answers: _Answers = queue.SimpleQueue()

    @property
    def is_alive(self) -> bool:
        return self._process is not None and self._process.poll() is None

    def start(self) -> None:
        """Start a process, unless one is alive."""
        if not self.is_alive:
            self.kill()
            self._warm, self._answers = threading.Event(), queue.SimpleQueue()
            self._process = spawn(*self._command, piped=True)
            listening = [self._process.stdout, self._warm, self._answers]
            threading.Thread(target=self._listen, args=listening, daemon=True).start()

    def is_warm(self, wait_seconds: float = 0) -> bool:
        return self._warm.wait(wait_seconds) and self.is_alive

    def call(self, function: str, /, **arguments: object) -> None:
        self.progress = None
        self._send({"call": function, "arguments": arguments})

    def answer(self, wait_seconds: float) -> Answer | None:
        """The call's result, or None while it runs. Raises its problem, or SandboxDiedError."""
        try:
            message = self._answers.get(timeout=wait_seconds)
        except queue.Empty:
            return None
        if message is None:
            assert self._process
            raise SandboxDiedError(describe_exit(self._process.wait()))
        if "problem" in message:
            raise ProblemError(*message["problem"])
        return Answer(message["result"])

    def interrupt(self, grace_seconds: float) -> None:
        """End the call. If it stops when asked, the process stays warm; if not, it is killed."""
        self._send({"interrupt": True})
        with suppress(ProblemError, SandboxDiedError):
            if self.answer(grace_seconds) is None:
                self.kill()

    def kill(self) -> None:
        if self._process:
            self._process.kill()
            self._process.wait()
            with suppress(OSError):
                self._requests.close()

    @property
    def _requests(self) -> IO[bytes]:
        assert self._process and self._process.stdin
        return self._process.stdin

    def _send(self, message: Mapping[str, object]) -> None:
        # If the process is gone, `answer` says so.
        with suppress(OSError, ValueError):
            self._requests.write(json.dumps(message).encode() + b"\n")
            self._requests.flush()

    def _listen(self, lines: IO[bytes], warm: threading.Event, answers: _Answers) -> None:
        with lines:
            for line in lines:
                # A process that is killed can leave half a line.
                match json.loads(line) if line.endswith(b"\n") else None:
                    case {"warm": True}:
                        warm.set()
                    case {"progress": [stage, fraction]}:
                        self.progress = (stage, fraction)
                    case dict(message):
                        answers.put(message)
        answers.put(None)
