"""Jobs, as clients see them."""

from datetime import datetime
from typing import Self

from pydantic import BaseModel, Field

from mbne_core.options import JobOptions, Kind
from service.prefix import link
from service.schemas.problems import Problem
from worker.store.records import JobRecord, Status

_BELOW_EVERY_JOB = (
    *("events", "cancel", "result", "labels"),
    *("embedding", "weights", "clusters", "map", "levels", "rows", "export"),
    *("refine", "tree"),
)


class JobRequest(JobOptions):
    """A dataset, and how to cluster it. Whatever is left out is chosen from the data."""

    dataset_id: str = Field(description="The `id` of a dataset.")


class Progress(BaseModel):
    """How far a job has come."""

    stage: str = Field(description="For people; the names may change.")
    fraction: float = Field(ge=0, le=1, description="Of the whole job.")


class Job(BaseModel):
    """A run of the method on a dataset."""

    id: str
    parent_id: str | None = Field(description="The job that this is an edit of. It may be gone.")
    dataset_id: str
    dataset_name: str | None = Field(description="The dataset's `name`.")
    kind: Kind = Field(description="The dataset's `kind`.")
    status: Status
    progress: Progress
    options: JobOptions
    attempts: int = Field(description="Starts so far. A job whose process dies gets three.")
    error: Problem | None = Field(description="Why the job failed.")
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    expires_at: datetime = Field(description="Moves later when the job ends, and not due before.")
    links: dict[str, str] = Field(description="Paths of the job and of what belongs to it.")

    @classmethod
    def of(cls, record: JobRecord) -> Self:
        return cls(
            id=record.id,
            parent_id=record.parent_id,
            dataset_id=record.dataset_id,
            dataset_name=record.dataset_name,
            kind=record.kind,
            status=record.status,
            progress=Progress(stage=record.stage, fraction=min(max(record.fraction, 0), 1)),
            options=record.options,
            attempts=record.attempts,
            error=Problem.of(record.error) if record.error else None,
            created_at=record.created_at,
            started_at=record.started_at,
            finished_at=record.finished_at,
            expires_at=record.expires_at,
            links=links_of(record),
        )


class JobList(BaseModel):
    """A page of jobs, newest first."""

    items: list[Job]
    next_cursor: str | None = Field(description="Null on the last page.")


def path_of(job: JobRecord) -> str:
    return link(f"/v1/jobs/{job.id}")


def links_of(job: JobRecord) -> dict[str, str]:
    names = list(_BELOW_EVERY_JOB)
    if job.options.method == "auto":
        names += ["examples", "questions"]
    if job.options.align_with:
        names.append("changes")
    if job.kind == "image":
        names += ["segmentation", "image"]
    if job.kind == "graph":
        names.append("edges")
    if job.kind != "graph" and job.options.metric != "precomputed":
        names.append("predict")
    links = {"self": path_of(job), "dataset": link(f"/v1/datasets/{job.dataset_id}")}
    return links | {name: f"{path_of(job)}/{name}" for name in names}
