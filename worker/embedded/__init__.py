"""The Valkey or Redis server that `mbne serve` runs when it is given no Redis URL."""

import re
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from worker.disk import Reserve
from worker.embedded.errors import EmbeddedError
from worker.embedded.programs import choose_program
from worker.embedded.upkeep import DiskWatch, repair_log
from worker.supervisor import Part

# A socket's path has room for about 100 bytes, and kombu takes it unquoted from a URL.
_PLAIN_SHORT_PATH = re.compile(r"[\w./-]{1,100}", re.ASCII)
_PID_FILE = "server.pid"
_STOP_SECONDS = 30


@dataclass(frozen=True)
class Embedded:
    name: str
    url: str
    part: Part
    scratch: Path
    """An empty folder for temporary files, beside the data."""


@contextmanager
def embedded_server(data_dir: Path, max_bytes: int) -> Iterator[Embedded]:
    """Take the data folder for this process alone, and say how to run the server on it."""
    if sys.platform == "win32":
        raise EmbeddedError(
            "The embedded server needs Linux or macOS. Pass --redis-url, or use Docker Compose."
        )
    data_dir = data_dir.expanduser().resolve()
    folder, scratch = data_dir / "store", data_dir / "scratch"
    reserve = Reserve(folder / "reserve")
    with ExitStack() as stack:
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            stack.enter_context(_lock(folder))
            _stop_orphan(folder)
            shutil.rmtree(scratch, ignore_errors=True)
            reserve.adjust()
            scratch.mkdir(mode=0o700)
            name, program = choose_program(folder)
            repair_log(folder)
        except OSError as error:
            raise EmbeddedError(
                f"Cannot write to {data_dir}: {error.strerror}. Name another with --data-dir."
            ) from error
        socket = folder / "server.sock"
        if not _PLAIN_SHORT_PATH.fullmatch(str(socket)):
            private = stack.enter_context(tempfile.TemporaryDirectory(prefix="mbne-", dir="/tmp"))
            socket = Path(private) / socket.name
        command = ["worker.processes", str(program), *_arguments(folder, socket, max_bytes)]
        url = f"unix://{socket}"
        watch = DiskWatch(reserve, folder, url)
        yield Embedded(
            name, url, Part(f"the store (log: {folder}/server.log)", command, watch), scratch
        )


def _arguments(folder: Path, socket: Path, max_bytes: int) -> list[str]:
    configuration = {
        "dir": folder,
        "pidfile": _PID_FILE,
        "logfile": "server.log",
        "loglevel": "warning",
        "port": 0,
        "unixsocket": socket,
        "unixsocketperm": 600,
        "maxmemory": max_bytes,
        "maxmemory-policy": "noeviction",
        "save": "",
        "appendonly": "yes",
        # `no` hands every write to the kernel before it is acknowledged. `everysec` holds writes
        # back while an fsync is slow, so a killed server could forget a job that got its 202.
        "appendfsync": "no",
        "auto-aof-rewrite-min-size": "64mb",
        "rdbcompression": "no",
    }
    return [word for name, value in configuration.items() for word in (f"--{name}", str(value))]


@contextmanager
def _lock(folder: Path) -> Iterator[None]:
    """The kernel frees the lock however its holder ends, so none is ever left behind."""
    import fcntl

    with (folder / "lock").open("w") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise EmbeddedError(
                f"Another mbne serve is using {folder.parent}. "
                "Stop it, or name another folder with --data-dir."
            ) from None
        yield


def _stop_orphan(folder: Path) -> None:
    """Only Linux ends the server together with a killed parent."""
    with suppress(OSError, ValueError, psutil.Error):
        process = psutil.Process(int((folder / _PID_FILE).read_text()))
        # The id may have gone to another process since.
        if re.search("valkey|redis", process.name()) and Path(process.cwd()) == folder:
            process.kill()
            process.wait(_STOP_SECONDS)
