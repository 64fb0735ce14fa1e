"""Bytes to a table, a graph, texts or an image. `reading.py` shows the steps."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mbne_core.io.frames import from_python
    from mbne_core.io.limits import Limits
    from mbne_core.io.reading import read
    from mbne_core.io.user_rows import read_cells
else:
    _HOMES = {
        "Limits": "limits", "from_python": "frames", "read": "reading", "read_cells": "user_rows",
    }  # fmt: skip

    def __getattr__(name: str) -> object:
        """The API process writes exports, and should not pay for importing every reader."""
        if name not in _HOMES:
            raise AttributeError(name)
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


__all__ = ["Limits", "from_python", "read", "read_cells"]
