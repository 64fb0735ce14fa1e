"""What a user gives as data, made ready to send."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mbne_client import frames
from mbne_client.connection import Destination, to_json


@dataclass(frozen=True)
class Source:
    content: bytes | Path
    name: str | None = None
    frame: Any = None
    """A copy of the data frame, if it was one."""


def source_of(data: Any) -> Source:
    if isinstance(data, str | os.PathLike):
        path = Path(data).expanduser()
        name = path.name.encode(errors="replace").decode()
        # A pipe has no size, and could not be read again for a second attempt.
        return Source(path if path.is_file() else path.read_bytes(), name)
    if isinstance(data, bytes):
        return Source(data)
    if (frame := frames.copy_of(data)) is not None:
        return Source(frames.encode(frame), frame=frame)
    if isinstance(data, list | tuple | dict) or hasattr(data, "tolist"):
        return Source(to_json(data))
    raise TypeError(
        f"A {type(data).__name__} cannot be sent. Give a pandas data frame, a file's path or "
        "bytes, an array, a list of rows, records or texts, or a dict of columns."
    )


def format_of(to: Destination, format: str | None) -> str:
    """Of a file that is to be written: as given, or else by its extension."""
    suffix = Path(to).suffix.lower()[1:] if isinstance(to, str | os.PathLike) else None
    return format or suffix or "csv"
