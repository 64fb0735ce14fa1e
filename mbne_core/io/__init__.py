"""Bytes to a table, a graph, texts or an image. `reading.py` shows the steps."""

from mbne_core.io.frames import from_python
from mbne_core.io.limits import Limits
from mbne_core.io.reading import read
from mbne_core.io.user_rows import read_cells

__all__ = ["Limits", "from_python", "read", "read_cells"]
