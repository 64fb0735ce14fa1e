"""Jobs, as their owners see them. `leases.py` has the workers' side."""

import hashlib
import json
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from redis import Redis

from mbne_core.options import JobOptions, Kind
from worker.problems import ProblemError, not_found
from worker.store import keys
from worker.store.blobs import Blobs
from worker.store.pages import Search, read_page
from worker.store.records import JobRecord, Lane, Status, pairs
from worker.store.script import Script

if TYPE_CHECKING:
    from worker.store.refinements import Refinement


@dataclass(frozen=True)
class Submission:
    owner: str
    dataset_id: str
    options: JobOptions
    request_id: str
    idempotency_key: str | None = None
    upload_digest: str | None = None
    """Stands for the dataset where a repeated request makes a new one."""
    refinement: "Refinement | None" = None


class Jobs:
    def __init__(self, redis: Redis, script: Script, blobs: Blobs) -> None:
        self._blobs = blobs
        self._redis = redis
        self._script = script

    def recall(self, submission: Submission) -> JobRecord | None:
        """The job that this submission's idempotency key has already made, if any."""
        if submission.idempotency_key is None:
            return None
        answer = self._script.run("recall", **_idempotency(submission))
        return _accepted(answer) if answer else None

    def add(self, submission: Submission, kind: Kind, lane: Lane) -> JobRecord:
        refinement = submission.refinement
        answer = self._script.run_replicated(
            "submit",
            id=keys.new_id("job"),
            owner=submission.owner,
            dataset_id=submission.dataset_id,
            options=submission.options.model_dump_json(exclude_unset=True),
            request_id=submission.request_id,
            # An edit has what it needs of the earlier job from its parent.
            align_with=None if refinement else submission.options.align_with,
            parent_id=refinement and refinement.parent_id,
            refinement=refinement and refinement.model_dump_json(exclude_unset=True),
            kind=kind,
            lane=lane,
            **_idempotency(submission),
        )
        return _accepted(answer)

    def get(self, owner: str, job_id: str) -> JobRecord:
        stored: Any = self._redis.hgetall(keys.job(job_id))
        if stored.get(b"owner") != owner.encode():
            raise not_found("job")
        return JobRecord.parse(stored)

    def page(
        self,
        owner: str,
        status: Status | None,
        limit: int,
        cursor: int | None,
        text: str | None = None,
    ) -> tuple[list[JobRecord], int | None]:
        """text: to search the names of their datasets for."""
        index, search = keys.jobs_of(owner, status), Search(text, _dataset_name) if text else None
        jobs, next_cursor = read_page(
            self._redis, index, keys.job, JobRecord.parse, limit, cursor, search
        )
        # A job can move on between the reading of the index and that of its record.
        return [job for job in jobs if status in (None, job.status)], next_cursor

    def cancel(self, job: JobRecord) -> JobRecord:
        """A job that has already ended stays as it is."""
        stored = self._script.run("cancel", id=job.id)
        if not stored:
            raise not_found("job")
        return JobRecord.parse(pairs(stored))

    def delete(self, job: JobRecord) -> None:
        """Hide it at once. Jobs that still wait for its result get it."""
        self._script.run("delete_job", id=job.id)
        self._blobs.tidy()


def _dataset_name(stored: dict[bytes, bytes]) -> str:
    return json.loads(stored.get(b"dataset_name", b"null")) or ""


def _idempotency(submission: Submission) -> dict[str, str]:
    if submission.idempotency_key is None:
        return {}
    request = [
        submission.upload_digest or submission.dataset_id,
        submission.options.model_dump(exclude_defaults=True),
    ]
    if submission.refinement:
        request.append(submission.refinement.model_dump(exclude={"typed_names"}))
    return {
        "idempotency": keys.idempotency(submission.owner, _digest(submission.idempotency_key)),
        "fingerprint": _digest(json.dumps(request, sort_keys=True)),
    }


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _accepted(answer: list[Any]) -> JobRecord:
    match answer:
        case [b"conflict"]:
            raise ProblemError(
                "idempotency_conflict",
                "This Idempotency-Key was sent before with other data or other options. "
                "Use a new key for a new job.",
            )
        case [b"no_dataset"]:
            raise not_found("dataset")
        case [b"no_earlier_job"]:
            raise ProblemError("not_found", f"align_with: {not_found('job or model')}")
        case [b"no_parent"]:
            raise not_found("job")
        case [b"queue_full", limit]:
            raise ProblemError(
                "queue_full",
                f"You have {limit:,} jobs queued, which is the limit (MBNE_MAX_QUEUED_JOBS). "
                "Wait for some to start, or cancel some.",
            )
    return JobRecord.parse(pairs(answer[1]))
