"""New data as rows like the ones a job was trained on. A row never depends on its batch."""

from typing import TypeAlias

from mbne_core.data import Data, Image, Table, Texts
from mbne_core.encode.cells import as_words
from mbne_core.encode.pixels import PixelEncoder, encode_pixels
from mbne_core.encode.tables import TableEncoder, encode_table
from mbne_core.encode.texts import TextEncoder, encode_texts
from mbne_core.errors import InvalidDataError
from mbne_core.numerics.arrays import Matrix
from mbne_core.options import DatasetOptions, Kind

Encoder: TypeAlias = TableEncoder | TextEncoder | PixelEncoder


def encode(encoder: Encoder, data: Data) -> Matrix:
    match encoder, data:
        case TableEncoder() as of_table, Table() as table:
            return encode_table(of_table, table)
        case TextEncoder() as of_texts, Texts(table) | (Table() as table):
            return encode_texts(of_texts, _documents(table, of_texts.column))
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
    if isinstance(encoder, TableEncoder):
        return "table"
    return "text" if isinstance(encoder, TextEncoder) else "image"


def _documents(table: Table, name: str) -> list[str]:
    columns = [c for c in table.columns if c.name == name]
    columns = columns or [c for c in table.columns if c.role == "text"]
    if not columns:
        raise InvalidDataError(f'The new rows hold no documents. Send them in a column "{name}".')
    return as_words(table, columns[0]).cells()
