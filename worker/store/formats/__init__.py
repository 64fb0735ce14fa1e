"""The stored formats. A release writes the newest, and reads every one up to it.

Each loads when it is first used: a process that handles only jobs' records needs no NumPy.
"""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from worker.problems import ProblemError

if TYPE_CHECKING:
    from mbne_core.model.codec import Encoded

FORMAT = 3


def check_format(stored: int) -> None:
    if stored > FORMAT:
        raise ProblemError(
            "newer_format",
            f"This was stored in format {stored}, and this release reads up to {FORMAT}. "
            "Upgrade every API and worker process.",
        )


def encode(value: object, pack: bool = True, file: memoryview | None = None) -> "Encoded":
    from mbne_core.model import codec
    from worker.store.formats import format3

    return codec.encode(value, format3.record_of, pack, file)


def decode(
    content: memoryview, tree_size: int, version: int, file: memoryview | None = None
) -> Any:
    """Today's objects, from the bytes of any version."""
    import numpy as np

    from mbne_core.model import codec

    builder_of = import_module(f"{__name__}.format{version}").builder_of
    return codec.decode(np.frombuffer(content, np.uint8), tree_size, builder_of, file)


def dump(value: object, path: Path) -> int:
    """For a value on its way to another process. Returns what `load` needs beside its bytes."""
    encoded = encode(value, pack=False)
    with path.open("wb") as file:
        file.writelines(encoded.pieces())
    return len(encoded.tree)


def load(content: bytes, tree_size: int) -> Any:
    return decode(memoryview(content), tree_size, FORMAT)
