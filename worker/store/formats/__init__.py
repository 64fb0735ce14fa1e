"""The stored formats. A release writes the newest, and reads every one up to it."""

from typing import Any

from mbne_core.numerics.arrays import Array
from worker.problems import ProblemError
from worker.store.formats import codec, format1, format2

FORMAT = 2
_BUILDERS = {1: format1.BUILDERS, 2: format2.BUILDERS}


def check_format(stored: int) -> None:
    if stored > FORMAT:
        raise ProblemError(
            "newer_format",
            f"This was stored in format {stored}, and this release reads up to {FORMAT}. "
            "Upgrade every API and worker process.",
        )


def encode(value: object) -> codec.Encoded:
    return codec.encode(value, format2.RECORDS)


def decode(stream: Array, tree_size: int, version: int) -> Any:
    """Today's objects, from the bytes of any version."""
    return codec.decode(stream, tree_size, _BUILDERS[version])
