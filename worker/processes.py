"""Child processes that start fresh and never outlive their parent.

`python -m worker.processes PROGRAM ...` makes any program such a child.
"""

import ctypes
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

_PARENT_VARIABLE = "_MBNE_PARENT_PID"
_PR_SET_PDEATHSIG = 1

# Linux signals a child when the *thread* that started it ends, so one lasting thread starts all.
_starter = ThreadPoolExecutor(1, thread_name_prefix="starter")


def spawn(
    command: Sequence[str], environment: Mapping[str, str], piped: bool = False
) -> subprocess.Popen[bytes]:
    """Run `python -m <command>`, whose first act should be `die_with_parent()`."""

    def start() -> subprocess.Popen[bytes]:
        return subprocess.Popen(
            # -P keeps a `worker.py` in the user's folder from standing in for ours.
            [sys.executable, "-P", "-m", *command],
            env={**os.environ, **environment, _PARENT_VARIABLE: str(os.getpid())},
            stdin=subprocess.PIPE if piped else subprocess.DEVNULL,
            stdout=subprocess.PIPE if piped else None,
            # Ctrl-C then reaches only the top process, which stops the others in order.
            process_group=0 if os.name == "posix" else None,
        )

    return _starter.submit(start).result()


def die_with_parent() -> None:
    """Does nothing in a process that `spawn` did not start."""
    parent = int(os.environ.pop(_PARENT_VARIABLE, 0))
    if not parent:
        return
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() != parent:
            os._exit(1)
    else:
        threading.Thread(target=_exit_after, args=[parent], daemon=True).start()


def describe_exit(code: int) -> str:
    if code >= 0:
        return f"exited with status {code}"
    with suppress(ValueError):
        return f"was killed by {signal.Signals(-code).name}"
    return f"was killed by signal {-code}"


def _exit_after(pid: int) -> None:
    import psutil

    with suppress(psutil.NoSuchProcess):
        psutil.Process(pid).wait()
    os._exit(1)


if __name__ == "__main__":
    die_with_parent()
    os.execv(sys.argv[1], sys.argv[1:])
