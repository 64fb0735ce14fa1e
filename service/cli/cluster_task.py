"""What `mbne cluster` asks for and gets back, whether it runs here or on a service."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mbne_core.options import DatasetOptions, JobOptions


class ClusterError(Exception):
    """A failure whose message tells the user what to do."""


@dataclass(frozen=True)
class Task:
    source: bytes | Path
    reading: DatasetOptions
    options: JobOptions
    wants_segmentation: bool

    def check_kind(self, kind: str) -> None:
        if self.wants_segmentation and kind != "image":
            raise ClusterError(
                f"A .png shows the segments of an image, and this is {kind} data. "
                "Write the labels to a .csv instead."
            )


@dataclass(frozen=True)
class Outcome:
    kind: str
    result: dict[str, Any]
    """As the API's Result, without `job_id` and `links`."""
    clusters: list[dict[str, Any]]
    """As the API's cluster profiles."""
    segmentation: bytes | None
    page: str | None = None
    """The job's address in the service's web page."""
