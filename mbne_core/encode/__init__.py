"""Data of any kind, as the features that the methods work on."""

from mbne_core.encode.blocks import Block
from mbne_core.encode.column_selection import check_columns
from mbne_core.encode.encoders import Encoder, encode, reading_options
from mbne_core.encode.features import ColumnUse, Features
from mbne_core.encode.preparation import prepare

__all__ = [
    "Block",
    "ColumnUse",
    "Encoder",
    "Features",
    "check_columns",
    "encode",
    "prepare",
    "reading_options",
]
