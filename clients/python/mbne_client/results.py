"""A job that has succeeded, at one number of clusters."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

from mbne_client import frames
from mbne_client.connection import Connection, Destination, Json
from mbne_client.jobs import Progress, await_or_cancel, path_of
from mbne_client.models import Model
from mbne_client.sources import format_of

_OUTLIER = "Outlier"


class Result:
    """Its parts are fetched when first read, so read them before the job expires.

    Attributes
    ----------
    id : str
        The job's.
    job : dict
        The API's Job, with its `options` and `expires_at`.
    level : int or None
        The number of clusters that `at` chose, or None for the job's own.
    """

    def __init__(
        self, connection: Connection, job: Json, frame: Any = None, level: int | None = None
    ) -> None:
        self._connection, self._frame, self._path = connection, frame, path_of(job["id"])
        self.id: str = job["id"]
        self.job, self.level = job, level

    def __repr__(self) -> str:
        return f"<Result of {self.id}>"

    @cached_property
    def fields(self) -> Json:
        """All of the API's Result: also `sizes`, `stability`, `columns_used`, `plan`, `scores`."""
        return self.get("result")

    @cached_property
    def clusters(self) -> list[Json]:
        """Each cluster's `label`, `name`, `size`, `confidence`, typical rows and traits."""
        return list(self.get("clusters")["clusters"])

    @property
    def n_clusters(self) -> int:
        return len(self.clusters)

    @property
    def labels(self) -> list[int]:
        """One for each row, in input order. -1 marks an outlier."""
        return self.fields["labels"]  # type: ignore[no-any-return]

    @property
    def names(self) -> list[str]:
        """The name of each row's cluster."""
        names = {cluster["label"]: cluster["name"] for cluster in self.clusters}
        return [names.get(label, _OUTLIER) for label in self.labels]

    @property
    def confidence(self) -> list[float]:
        return self.fields["confidence"]  # type: ignore[no-any-return]

    @property
    def row_ids(self) -> list[str] | None:
        return self.fields["row_ids"]  # type: ignore[no-any-return]

    @property
    def warnings(self) -> list[str]:
        return self.fields["warnings"]  # type: ignore[no-any-return]

    @property
    def page(self) -> str:
        """The job's address in the service's web page."""
        return f"{self._connection.url}/#/jobs/{self.id}"

    def at(self, n_clusters: int) -> "Result":
        """The same job at another number of clusters."""
        return Result(self._connection, self.job, self._frame, n_clusters)

    def to_frame(self) -> Any:
        """The input as a pandas data frame, with `cluster`, `cluster_name` and `confidence`."""
        if self._frame is None or self.job["kind"] == "graph":
            return frames.read_export(self.export)
        added: Json = {"cluster": self.labels, "cluster_name": self.names}
        return frames.with_columns(self._frame, added | {"confidence": self.confidence})

    def rename(self, label: int, name: str) -> None:
        """An empty name brings back the generated one."""
        path = f"{self._path}/clusters/{int(label)}"
        self._connection.call("PATCH", path, self._query(), body={"name": name})
        vars(self).pop("clusters", None)

    def refine(
        self,
        *,
        examples: Mapping[int, str | None] | Iterable[Json] = (),
        merge: Iterable[Iterable[int]] = (),
        split: Mapping[int, int | None] | Iterable[int | Json] = (),
        new_clusters: bool | None = None,
        progress: Progress | None = None,
    ) -> "Result":
        """The result of a new job, which is this one edited.

        examples: names by the rows' positions, as in `{3: "refund"}`. merge: lists of labels.
        split: labels, or numbers of parts by label. The API's own shapes work too.
        """
        if isinstance(split, Mapping):
            split = [{"label": label, "into": into} for label, into in split.items()]
        edit = {
            "examples": listed_examples(examples),
            "merge": list(merge),
            "split": [each if isinstance(each, dict) else {"label": each} for each in split],
            "new_clusters": new_clusters,
        }
        child = self._connection.create(f"{self._path}/refine", self._query(), body=edit)
        job = await_or_cancel(self._connection, child["id"], progress)
        return Result(self._connection, job, self._frame)

    def changes(self) -> Json:
        """For a job with `align_with`: what became of the earlier `clusters`, and the `moves`."""
        return self.get("changes")

    def save_model(self, name: str) -> Model:
        """These clusters under their present names, kept until the model is deleted."""
        body = {"job_id": self.id, "name": name, "n_clusters": self.level}
        return Model(self._connection, self._connection.create("v1/models", body=body))

    def export(self, to: Destination, format: str | None = None, **query: Any) -> None:
        """Write the input with its clusters, in the format of the extension unless one is given."""
        self.download("export", to, format=format_of(to, format), **query)

    def get(self, route: str, **query: Any) -> Json:
        """Any route below the job that answers in JSON: `get("questions", limit=3)`."""
        return self._connection.get(f"{self._path}/{route}", **self._query(**query))

    def download(self, route: str, to: Destination, **query: Any) -> None:
        """Any route below the job, into a path or a binary file that can seek."""
        self._connection.download(to, "GET", f"{self._path}/{route}", self._query(**query))

    def delete(self) -> None:
        """Remove the job from the service. Its dataset and any models stay."""
        self._connection.delete(self._path)

    def _query(self, **query: Any) -> Json:
        return {"n_clusters": self.level} | query


def listed_examples(examples: Mapping[int, str | None] | Iterable[Json]) -> list[Json]:
    if isinstance(examples, Mapping):
        return [{"row": row, "name": name} for row, name in examples.items()]
    return list(examples)
