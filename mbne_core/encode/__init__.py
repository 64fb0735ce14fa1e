"""Data of any kind, as the features that the methods work on."""

from mbne_core.encode.choice import check_columns
from mbne_core.encode.encoders import Encoder, encode, reading_options
from mbne_core.encode.features import Features
from mbne_core.encode.preparation import prepare

__all__ = ["Encoder", "Features", "check_columns", "encode", "prepare", "reading_options"]
