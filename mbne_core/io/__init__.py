"""Bytes to a table, a graph, texts or an image. `reading.py` shows the steps."""

from mbne_core.io.frames import from_python
from mbne_core.io.limits import Limits
from mbne_core.io.reading import read

__all__ = ["Limits", "from_python", "read"]
