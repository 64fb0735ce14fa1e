"""Data of any kind, as the matrix that the method works on."""

from mbne_core.features.choice import check_columns
from mbne_core.features.encoders import Encoder, encode, reading_options
from mbne_core.features.pixels import PixelGrid
from mbne_core.features.preparation import prepare
from mbne_core.features.prepared import Features

__all__ = [
    "Encoder",
    "Features",
    "PixelGrid",
    "check_columns",
    "encode",
    "prepare",
    "reading_options",
]
