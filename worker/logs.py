"""One line for each event: JSON for machines, or `key=value` text on a terminal."""

import json
import logging
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime
from types import MappingProxyType

_context: ContextVar[Mapping[str, object]] = ContextVar("context", default=MappingProxyType({}))
_STANDARD_FIELDS = {*vars(logging.makeLogRecord({})), "message", "color_message"}


@contextmanager
def log_context(**fields: object) -> Iterator[None]:
    """Add fields, such as a request's or a job's id, to all that is logged inside the block."""
    token = _context.set({**_context.get(), **fields})
    try:
        yield
    finally:
        _context.reset(token)


class Formatter(logging.Formatter):
    def __init__(self, part: str, as_text: bool) -> None:
        super().__init__()
        self._part = part
        self._as_text = as_text

    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC)
        extra = {name: v for name, v in vars(record).items() if name not in _STANDARD_FIELDS}
        fields = {**_context.get(), **extra}
        trace = self.formatException(record.exc_info) if record.exc_info else None
        if self._as_text:
            # JSON quoting keeps a user's text from forging a line or steering the terminal.
            pairs = "".join(f" {name}={json.dumps(v, default=str)}" for name, v in fields.items())
            line = f"{time:%H:%M:%S} {record.levelname:<7} {self._part:<8} {record.getMessage()}"
            return line + pairs + (f"\n{trace}" if trace else "")
        head = {
            "time": time.isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "part": self._part,
            "pid": record.process,
            "message": record.getMessage(),
        }
        return json.dumps(head | fields | ({"traceback": trace} if trace else {}), default=str)


def configure_logging(part: str, level: str) -> None:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(Formatter(part, as_text=sys.stderr.isatty()))
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.captureWarnings(True)
    for package in ("service", "worker", "__main__"):
        logging.getLogger(package).setLevel(level.upper())
