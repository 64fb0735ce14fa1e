"""Everything that can go wrong for a client, under its stable code."""

import re
from dataclasses import dataclass

from redis.exceptions import NoPermissionError, OutOfMemoryError, RedisError

from mbne_core.errors import InputError

CATALOGUE: dict[str, tuple[int, str]] = {
    "bad_request": (400, "The request is malformed"),
    "unauthorized": (401, "The API key is missing or wrong"),
    "forbidden_host": (403, "The service does not answer to this host name"),
    "forbidden_origin": (403, "Pages of this origin may not call the service"),
    "not_found": (404, "Unknown or expired"),
    "method_not_allowed": (405, "The path does not take this method"),
    "job_not_finished": (409, "The job has not ended yet"),
    "job_failed": (409, "The job failed"),
    "job_cancelled": (409, "The job was cancelled"),
    "not_applicable": (409, "This kind of data has no such output"),
    "idempotency_conflict": (409, "The Idempotency-Key was used for another request"),
    "too_large": (413, "Past a size limit"),
    "unreadable_format": (415, "The format cannot be read"),
    "invalid_input": (422, "The input cannot be used"),
    "invalid_data": (422, "The data cannot be used"),
    "invalid_options": (422, "The options cannot be used"),
    "not_enough_memory": (422, "The work would not fit in memory"),
    "time_limit": (422, "The work ran past the time limit"),
    "crashed": (422, "The process that did the work died each time"),
    "queue_full": (429, "Too many jobs are queued"),
    "internal_error": (500, "A fault in the service"),
    "store_unreachable": (503, "The store cannot be reached"),
    "busy": (503, "Other requests keep the service busy"),
    "not_ready": (503, "No job can run yet"),
    "model_unavailable": (503, "The sentence model is not to be had"),
    "newer_format": (503, "The data was stored by a newer release"),
    "store_full": (507, "The store is full"),
}
"""The HTTP status and the title of each code."""

_NO_RIGHTS = re.compile("ACL failure|The user executing the script")


@dataclass
class ProblemError(Exception):
    code: str
    detail: str

    @property
    def status(self) -> int:
        return CATALOGUE[self.code][0]

    @property
    def title(self) -> str:
        return CATALOGUE[self.code][1]

    def __str__(self) -> str:
        return self.detail


class BlobStoreError(ProblemError):
    """The blob store can't be reached. The `cause` is for the log: it may name hosts and paths."""

    _DETAIL = (
        "The blob store does not answer. Try again in a moment. If this lasts, check that "
        "every API and worker has the same MBNE_BLOB_URL."
    )

    def __init__(self, cause: str) -> None:
        super().__init__("store_unreachable", self._DETAIL)
        self.cause = cause


class BlobStoreRefusedError(BlobStoreError):
    """It answers, but a setting is wrong, so waiting does not help this process."""

    _DETAIL = (
        "The blob store refuses the service, or is not the one that holds its data. Check that "
        "every API and worker has the same MBNE_BLOB_URL, and the rights to it."
    )


def not_found(what: str) -> ProblemError:
    return ProblemError(
        "not_found", f"There is no such {what}. Check the id; it may have expired or been deleted."
    )


def as_problem(error: BaseException) -> ProblemError:
    """What a client is told of an exception. `internal_error` means that we did not foresee it."""
    match error:
        case ProblemError():
            return error
        case InputError():
            return ProblemError(error.code, str(error))
        case MemoryError():
            return ProblemError(
                "not_enough_memory", "Memory ran out. Send fewer rows or columns, or add memory."
            )
        case RedisError() if isinstance(error, OutOfMemoryError) or "MISCONF" in str(error):
            return ProblemError(
                "store_full",
                "The store has no room left. Delete datasets or jobs that you no longer need, "
                "or have it given more memory or disk.",
            )
        case RedisError() if isinstance(error, NoPermissionError) or _NO_RIGHTS.search(str(error)):
            return ProblemError(
                "store_unreachable",
                "The service's Redis user lacks a right that it needs. The service's log names it.",
            )
        case RedisError():
            return ProblemError(
                "store_unreachable", "The Redis server does not answer. Try again in a moment."
            )
    return ProblemError(
        "internal_error", f"An unexpected {type(error).__name__}. The service's log has the trace."
    )
