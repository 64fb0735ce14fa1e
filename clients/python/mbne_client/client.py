"""The way in: uploads, jobs and the list of models."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self
from urllib.parse import quote

from mbne_client.connection import Connection, Json
from mbne_client.jobs import Progress, await_or_cancel, await_success
from mbne_client.models import Model
from mbne_client.results import Result, listed_examples
from mbne_client.sources import source_of

DATASET_OPTIONS = frozenset(
    ("kind", "name", "format", "header", "delimiter", "decimal", "encoding", "sheet", "transpose")
)


@dataclass(frozen=True)
class Dataset:
    """An upload, which any number of jobs can use."""

    id: str
    fields: Json = field(repr=False)
    """All of the API's Dataset: its `kind`, `n_rows`, `columns` and `warnings`."""
    _frame: Any = field(repr=False, compare=False)


class Client:
    """A service. Threads may share one client.

    Parameters
    ----------
    url : str, optional
        By default the variable MBNE_URL, or else http://localhost:8000.
    key : str, optional
        By default the variable MBNE_API_KEY.
    patience : float
        For how many seconds a request is repeated while the service is away. While it is only
        busy, there is no limit.
    """

    def __init__(
        self, url: str | None = None, key: str | None = None, *, patience: float = 60
    ) -> None:
        url = url or os.environ.get("MBNE_URL") or "http://localhost:8000"
        self._connection = Connection(url, key or os.environ.get("MBNE_API_KEY"), patience)

    def __repr__(self) -> str:
        return f"<Client of {self._connection.url}>"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.close()

    def cluster(self, data: Any, *, progress: Progress | None = None, **options: Any) -> Result:
        """Upload, run a job, and wait for as long as it takes. Ctrl-C cancels the job.

        data: a pandas data frame, a file's path or bytes, an array, a list of rows, records or
        texts, a dict of columns, or a `Dataset`.
        options: the API's dataset options and job options. `align_with` also takes a `Result` or
        a `Model`, and `examples` also names by the rows' positions, as in `{3: "refund"}`.
        """
        dataset, job_id = self._start(data, options)
        job = await_or_cancel(self._connection, job_id, progress)
        return Result(self._connection, job, dataset._frame)

    def start(self, data: Any, **options: Any) -> str:
        """As `cluster`, but returns the job's id at once, for `result`."""
        return self._start(data, options)[1]

    def result(self, job_id: str, *, progress: Progress | None = None) -> Result:
        """Of a job that was started earlier. Waits until it has ended."""
        return Result(self._connection, await_success(self._connection, job_id, progress))

    def upload(self, data: Any, **reading: Any) -> Dataset:
        """data: as for `cluster`. reading: dataset options."""
        source = source_of(data)
        query = {"name": source.name} | reading
        fields = self._connection.call("POST", "v1/datasets", query, content=source.content)
        return Dataset(fields["id"], fields, None if reading.get("transpose") else source.frame)

    def model(self, model_id: str) -> Model:
        return Model(
            self._connection, self._connection.get(f"v1/models/{quote(model_id, safe='')}")
        )

    def models(self, search: str | None = None) -> list[Model]:
        """Newest first. search: words of their names."""
        models: list[Model] = []
        cursor = None
        while True:
            page = self._connection.get("v1/models", q=search, cursor=cursor)
            models += [Model(self._connection, fields) for fields in page["items"]]
            if not (cursor := page["next_cursor"]):
                return models

    def import_model(self, file: str | os.PathLike[str] | bytes, name: str | None = None) -> Model:
        """name: in place of the one in the file."""
        content = file if isinstance(file, bytes) else Path(file).expanduser()
        fields = self._connection.create("v1/models/import", {"name": name}, content=content)
        return Model(self._connection, fields)

    def _start(self, data: Any, options: Json) -> tuple[Dataset, str]:
        reading = {name: value for name, value in options.items() if name in DATASET_OPTIONS}
        body = {name: value for name, value in options.items() if name not in reading}
        if isinstance(earlier := body.get("align_with"), Result | Model):
            body["align_with"] = _id_to_align_with(earlier)
        if body.get("examples") is not None:
            body["examples"] = listed_examples(body["examples"])
        if isinstance(data, Dataset) and reading:
            raise TypeError(f"A Dataset has been read already. Give {min(reading)} to `upload`.")
        dataset = data if isinstance(data, Dataset) else self.upload(data, **reading)
        job = self._connection.create("v1/jobs", body=body | {"dataset_id": dataset.id})
        return dataset, job["id"]


def _id_to_align_with(earlier: Result | Model) -> str:
    if isinstance(earlier, Result) and earlier.level is not None:
        raise ValueError(
            "align_with follows a job at its own number of clusters. To follow this level, "
            "align with its `save_model(name)`."
        )
    return earlier.id
