"""Saved models, and what they say of new rows."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from mbne_client import frames
from mbne_client.connection import Connection, Destination, Json
from mbne_client.sources import Source, format_of, source_of


@dataclass(frozen=True, repr=False)
class Prediction:
    """Each list but `warnings` has one item for each row, in input order."""

    labels: list[int]
    names: list[str]
    confidence: list[float]
    novelty: list[float]
    """In [0, 1]: the share of the training rows that fit their cluster better."""
    row_ids: list[str] | None
    warnings: list[str]
    """Where the rows are unlike the training data."""
    _frame: Any = field(compare=False)
    _export: Callable[[Destination, str], object] = field(compare=False)

    def __repr__(self) -> str:
        return f"<Prediction of {len(self.labels):,} rows, warnings={self.warnings}>"

    def to_frame(self) -> Any:
        """The rows in pandas, with `cluster`, `cluster_name`, `confidence` and `novelty`."""
        if self._frame is None:
            return frames.read_export(self._export)
        added: Json = {"cluster": self.labels, "cluster_name": self.names}
        added |= {"confidence": self.confidence, "novelty": self.novelty}
        return frames.with_columns(self._frame, added)


class Model:
    """A job's clusters, which never expire.

    Attributes
    ----------
    id, name : str
    clusters : list of dict
        Each cluster's `label`, `name`, and `size` in the training rows.
    columns : list of dict
        What new rows must have: each column's `name`, and what it is `treated_as`.
    fields : dict
        All of the API's Model.
    """

    def __init__(self, connection: Connection, fields: Json) -> None:
        self._connection, self._path = connection, f"v1/models/{fields['id']}"
        self.id: str = fields["id"]
        self.name: str = fields["name"]
        self.clusters: list[Json] = fields["clusters"]
        self.columns: list[Json] = fields["columns"]
        self.fields = fields

    def __repr__(self) -> str:
        return f"<Model {self.name!r} ({self.id}): {len(self.clusters)} clusters>"

    def predict(self, rows: Any, **reading: Any) -> Prediction:
        """rows: as for `Client.cluster`. reading: dataset options, such as `decimal=","`."""
        source, query = source_of(rows), _as_query(reading)
        answer = self._connection.call(
            "POST", f"{self._path}/predict", query, content=source.content
        )
        return Prediction(
            labels=answer["labels"],
            names=answer["names"],
            confidence=answer["confidence"],
            novelty=answer["novelty"],
            row_ids=answer["row_ids"],
            warnings=answer["warnings"],
            _frame=None if reading.get("transpose") else source.frame,
            _export=partial(self._export, source, query),
        )

    def export(
        self, rows: Any, to: Destination, format: str | None = None, **reading: Any
    ) -> list[str]:
        """Write the rows with their clusters as csv, xlsx or parquet. Returns the warnings."""
        return self._export(source_of(rows), reading, to, format_of(to, format))

    def download(self, to: Destination) -> None:
        """As one file, for `Client.import_model` or `mbne_core.load_model`."""
        self._connection.download(to, "GET", f"{self._path}/file", {})

    def delete(self) -> None:
        self._connection.delete(self._path)

    def _export(self, source: Source, query: Json, to: Destination, format: str) -> list[str]:
        if format not in ("csv", "xlsx", "parquet"):
            raise ValueError(f"Rows come back as csv, xlsx or parquet, and not as {format}.")
        headers = self._connection.download(
            to, "POST", f"{self._path}/predict", query | {"format": format}, content=source.content
        )
        return list(json.loads(headers.get("X-Warnings", "[]")))


def _as_query(reading: Json) -> Json:
    """To `/predict`, `format` may be that of the answer."""
    return {"input_format" if name == "format" else name: value for name, value in reading.items()}
