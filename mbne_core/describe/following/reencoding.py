"""The new rows in the earlier job's features, without reading their texts a second time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from mbne_core.data import Column, Data, Table
from mbne_core.encode import Block, Encoder, Features, encode
from mbne_core.encode.blocks import ColumnEncoder
from mbne_core.encode.meaning import MeaningEncoder
from mbne_core.encode.tables import TableEncoder
from mbne_core.numerics.arrays import Matrix


@dataclass(frozen=True)
class _Embedded:
    """Stands for a `MeaningEncoder` whose vectors are at hand."""

    encoder: MeaningEncoder
    vectors: Matrix

    @property
    def sources(self) -> list[str]:
        return self.encoder.sources

    @property
    def names(self) -> list[str]:
        return self.encoder.names

    def block(self, start: int) -> Block:
        return self.encoder.block(start)

    def encode(self, table: Table, columns: Sequence[Column]) -> Matrix:
        return self.vectors


def encode_again(earlier: Encoder, data: Data, features: Features) -> Matrix:
    own = features.encoder
    if not (isinstance(earlier, TableEncoder) and isinstance(own, TableEncoder)) or own.grouping:
        return encode(earlier, data)
    blocks = own.blocks()[len(own.number_names) :]
    embedded: dict[ColumnEncoder, ColumnEncoder] = {
        part: _Embedded(part, features.matrix[:, block.start : block.stop])
        for part, block in zip(own.parts, blocks, strict=True)
        if isinstance(part, MeaningEncoder)
    }
    parts = [
        embedded.get(part, part) if isinstance(part, MeaningEncoder) else part
        for part in earlier.parts
    ]
    return encode(replace(earlier, parts=parts), data)
