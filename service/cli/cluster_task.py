"""What `mbne cluster` asks for and gets back, whether it runs here or on a service."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from mbne_core.options import DatasetOptions, JobOptions
from service.cli.cluster_steering import Wishes


class ClusterError(Exception):
    """A failure whose message tells the user what to do."""


@dataclass(frozen=True)
class Task:
    source: bytes | Path
    reading: DatasetOptions
    options: JobOptions
    wants_segmentation: bool
    export: Path | None
    """Where the input goes with its clusters added; its extension is the format."""
    wishes: Wishes
    model_file: Path | None
    report_file: Path | None

    @contextmanager
    def exporting(self) -> Iterator[tuple[IO[bytes], str]]:
        """A file and its format. Only a whole export takes the place of an earlier file."""
        from mbne_core.io.drafts import replacing

        assert self.export is not None
        with replacing(self.export) as file:
            yield file, self.export.suffix.lower()[1:]

    def check_kind(self, kind: str) -> None:
        if self.wants_segmentation and kind != "image":
            raise ClusterError(
                f"A .png shows the segments of an image, and this is {kind} data. "
                "Write the labels to a .csv instead."
            )
        if self.model_file and kind == "graph":
            raise ClusterError("New rows have no place in a graph's clusters. Drop --save-model.")


@dataclass(frozen=True)
class Outcome:
    kind: str
    result: dict[str, Any]
    """As the API's Result, without `job_id` and `links`."""
    clusters: list[dict[str, Any]]
    """As the API's cluster profiles."""
    segmentation: bytes | None
    steering: dict[str, list[dict[str, Any]]]
    """Where asked for: `parents`, as in the API's tree, and `questions`, each a `row` and `id`."""
    page: str | None = None
    """The job's address in the service's web page."""
    model_id: str | None = None
    """Of the model that the service keeps."""
