"""Waiting for a job."""

from collections.abc import Callable
from urllib.parse import quote

from mbne_client.connection import Connection, Json, problem_error
from mbne_client.errors import ServiceError, UnreachableError

Progress = Callable[[str, float], object]
"""Is told a job's stage, and the fraction of it that is done."""


def path_of(job_id: str) -> str:
    return f"v1/jobs/{quote(job_id, safe='')}"


def await_success(connection: Connection, job_id: str, progress: Progress | None) -> Json:
    """Returns the Job. It outlasts a restart of the service, so the wait for it does too."""
    seconds = 1 if progress else 20
    while True:
        try:
            job = connection.call("GET", path_of(job_id), {"wait": seconds}, timeout=seconds + 30)
        except UnreachableError as error:
            raise UnreachableError(f"{error} The job {job_id} may still run there.") from None
        match job["status"]:
            case "succeeded":
                return job
            case "failed":
                raise problem_error(job["error"])
            case "cancelled":
                raise ServiceError("The job was cancelled on the service.", "job_cancelled", 409)
        if progress:
            progress(job["progress"]["stage"], job["progress"]["fraction"])


def await_or_cancel(connection: Connection, job_id: str, progress: Progress | None) -> Json:
    """For a job whose id the caller has not seen, and so could not stop after Ctrl-C."""
    try:
        return await_success(connection, job_id, progress)
    except KeyboardInterrupt:
        connection.post_once(f"{path_of(job_id)}/cancel")
        raise
