"""New data as rows like the ones a job was trained on.

A row depends on nothing else in its batch, but for the other rows of its group under `group_by`.
"""

from typing import TypeAlias

from mbne_core.data import Data, Image, Table, Texts
from mbne_core.encode.pixels import PixelEncoder, encode_pixels
from mbne_core.encode.tables import TableEncoder
from mbne_core.errors import InvalidDataError
from mbne_core.numerics.arrays import Matrix
from mbne_core.options import DatasetOptions, Kind

Encoder: TypeAlias = TableEncoder | PixelEncoder


def encode(encoder: Encoder, data: Data) -> Matrix:
    match encoder, data:
        case TableEncoder() as of_table, Texts(table) | (Table() as table):
            return of_table.encode(table)
        case PixelEncoder() as of_pixels, Image() as image:
            return encode_pixels(of_pixels, image)
    raise InvalidDataError(
        f"The job clustered {_kind(encoder)} data, and these rows are of another kind. "
        "Send data like the training data."
    )


def reading_options(encoder: Encoder) -> DatasetOptions:
    """What a few new rows cannot show by themselves."""
    return DatasetOptions(kind=_kind(encoder))


def _kind(encoder: Encoder) -> Kind:
    return encoder.kind if isinstance(encoder, TableEncoder) else "image"
