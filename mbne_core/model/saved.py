"""A model file in Python, with no service."""

import json
import os
import warnings
from dataclasses import asdict
from pathlib import Path
from typing import Any

from mbne_core.data import Data
from mbne_core.data.phrases import quoted
from mbne_core.errors import InvalidDataError, InvalidOptionsError
from mbne_core.io import from_python
from mbne_core.io.frames import as_documents
from mbne_core.model.applying import Answers, apply_model
from mbne_core.model.file import read_model
from mbne_core.model.model import Model
from mbne_core.model.reading import read_rows
from mbne_core.numerics.arrays import Ints
from mbne_core.options import DatasetOptions


class SavedModel:
    """What `load_model` returns. It gives the same answers as the service that holds the model.

    `rows` is a data frame, an array, a sparse matrix, a list of texts, a dict or a list of dicts,
    or a file in any format that uploads take: its path or its bytes.

    Attributes
    ----------
    name : str
    kind : {"table", "text", "image"}
    n_clusters : int
    clusters : list of dict
        Each cluster's `label`, `name` and `size` in the training rows, and whether it `is_named`
        by a user.
    columns : list of dict
        What new rows must have: each column's `name`, and what it is `treated_as`.
    """

    def __init__(self, model: Model, n_threads: int | None = None) -> None:
        self._model, self._n_threads = model, n_threads
        self.name, self.kind, self.n_clusters = model.name, model.kind, len(model.clusters)
        self.clusters = list(map(asdict, model.clusters))
        self.columns = model.columns()

    def __repr__(self) -> str:
        return f"<model {self.name!r}: {self.n_clusters} clusters of {self.kind} data>"

    def predict(self, rows: Any, **reading: Any) -> Ints:
        """The label of each row, (n_rows,). Warnings are raised as `UserWarning`."""
        answers = self.apply(rows, **reading)
        for warning in answers.warnings:
            warnings.warn(warning, UserWarning, stacklevel=2)
        return answers.labels

    def apply(self, rows: Any, **reading: Any) -> Answers:
        """`labels`, `names`, `confidence`, `novelty`, `row_ids` and `warnings`, as from /predict.

        reading: how to read a file, as for an upload: `decimal=","`, `sheet="May"`.
        """
        return apply_model(
            self._model, self._data(rows, DatasetOptions(**reading)), self._n_threads
        )

    def _data(self, rows: Any, options: DatasetOptions) -> Data:
        if isinstance(rows, str) and self.kind == "text" and not os.path.exists(rows):  # noqa: PTH110
            raise InvalidDataError(f"No file is named {quoted(rows)}. Put a single text in a list.")
        if isinstance(rows, str | os.PathLike):
            return read_rows(self._model, Path(rows), options)
        if isinstance(rows, bytes):
            return read_rows(self._model, rows, options)
        if options.model_fields_set:
            raise InvalidOptionsError("Options for reading apply only to a file. Drop them.")
        if (documents := as_documents(rows)) is not None and self.kind == "text":
            rows = {"texts": documents}
        elif _is_one_record(rows):
            rows = rows.to_frame().T.infer_objects()
        if isinstance(rows, dict) or (
            isinstance(rows, list) and rows and isinstance(rows[0], dict)
        ):
            return read_rows(self._model, json.dumps(rows, default=_plain).encode(), options)
        return from_python(rows)


def load_model(path: str | os.PathLike[str], *, n_threads: int | None = None) -> SavedModel:
    """Open a file from `MBNClustering.save` or from a service. It is checked, and runs no code.

    n_threads: all cores by default. Their number never changes an answer.
    """
    return SavedModel(read_model(Path(path)), n_threads)


def _plain(value: Any) -> Any:
    """A NumPy value as Python's own; a date or a decimal as its text."""
    return value.tolist() if hasattr(value, "tolist") else str(value)


def _is_one_record(rows: Any) -> bool:
    """A pandas series whose index names columns, as `frame.iloc[0]` gives."""
    is_series = hasattr(rows, "iloc") and rows.ndim == 1
    return is_series and all(isinstance(name, str) for name in rows.index)
