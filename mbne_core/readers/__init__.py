"""Bytes to a table, a graph, texts or an image. `reading.py` shows the steps."""

from mbne_core.readers.frames import from_python
from mbne_core.readers.limits import Limits
from mbne_core.readers.reading import read

__all__ = ["Limits", "from_python", "read"]
