"""Jobs, as workers see them. Whoever has lost its lease can no longer change the job."""

from dataclasses import dataclass
from typing import cast

from worker.problems import ProblemError
from worker.store.records import JobRecord, Lane, Status, pairs
from worker.store.script import Script


@dataclass(frozen=True)
class Lease:
    job: JobRecord
    token: str


class Leases:
    """The methods that take a lease return the job's new status, or None if the lease is lost."""

    def __init__(self, script: Script) -> None:
        self._script = script

    def claim(self, job_id: str, token: str) -> Lease | None:
        """Start an attempt, unless the job is no longer queued. `token` must be new."""
        stored = self._script.run("claim", id=job_id, lease=token)
        return Lease(JobRecord.parse(pairs(stored)), token) if stored else None

    def renew(self, lease: Lease, stage: str, fraction: float) -> Status | None:
        return self._under(lease, "renew", stage=stage, fraction=f"{fraction:.3f}")

    def succeed(self, lease: Lease, n_fields: int) -> Status | None:
        """Make the result that was drafted under this lease visible."""
        return self._under(lease, "succeed", n_fields=n_fields)

    def fail(self, lease: Lease, problem: ProblemError) -> Status | None:
        return self._under(lease, "fail", code=problem.code, detail=problem.detail)

    def retry(self, lease: Lease, reason: str) -> Status | None:
        """Queue the job again, or fail it with `reason` if this was its last attempt."""
        return self._under(lease, "retry", reason=reason)

    def retry_or_fail(self, lease: Lease, problem: ProblemError) -> Status | None:
        """As `retry`, where no process has died."""
        return self._under(lease, "retry_or_fail", code=problem.code, detail=problem.detail)

    def hand_back(self, lease: Lease) -> Status | None:
        return self._under(lease, "hand_back")

    def discard_draft(self, lease: Lease) -> None:
        self._script.run("discard_draft", name=lease.token)

    def reclaim(self) -> list[tuple[str, Lane, Status]]:
        """Retry each job whose lease has run out."""
        rows = [tuple(cell.decode() for cell in row) for row in self._script.run("reclaim")]
        return cast(list[tuple[str, Lane, Status]], rows)

    def find_unsent(self, lane: Lane, grace_seconds: float) -> list[str]:
        """Queued jobs whose message seems lost. The caller is trusted to send them again."""
        found = self._script.run("find_unsent", lane=lane, grace_ms=round(grace_seconds * 1000))
        return [job_id.decode() for job_id in found]

    def _under(self, lease: Lease, command: str, **arguments: object) -> Status | None:
        status = self._script.run(command, id=lease.job.id, lease=lease.token, **arguments)
        return cast(Status, status.decode()) if status else None
