"""The records of datasets, jobs and models. Each is a hash, with times in ms of Redis's clock."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any, Literal, Self

from mbne_core.options import JobOptions, Kind
from worker.problems import ProblemError
from worker.store.formats import check_format

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
Lane = Literal["small", "large"]
LANES: tuple[Lane, ...] = ("small", "large")

_EPOCH = datetime.fromtimestamp(0, UTC)


@dataclass(frozen=True)
class DatasetRecord:
    id: str
    owner: str
    name: str | None
    created_at: datetime
    expires_at: datetime

    @classmethod
    def parse(cls, stored: Mapping[bytes, bytes]) -> Self:
        fields = _decode(stored)
        return cls(
            id=fields["id"],
            owner=fields["owner"],
            name=json.loads(fields["name"]),
            created_at=_time(fields["created_at"]),
            expires_at=_time(fields["expires_at"]),
        )


@dataclass(frozen=True)
class JobRecord:
    id: str
    owner: str
    dataset_id: str
    dataset_name: str | None
    kind: Kind
    options: JobOptions
    lane: Lane
    request_id: str
    status: Status
    stage: str
    fraction: float
    attempts: int
    error: ProblemError | None
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    expires_at: datetime
    parent_id: str | None = None
    refinement: str | None = None
    """A `Refinement` in JSON, until the job has ended."""

    @property
    def has_ended(self) -> bool:
        return self.status not in ("queued", "running")

    @classmethod
    def parse(cls, stored: Mapping[bytes, bytes]) -> Self:
        fields = _decode(stored)
        error = fields.get("error_code")
        return cls(
            id=fields["id"],
            owner=fields["owner"],
            dataset_id=fields["dataset_id"],
            dataset_name=json.loads(fields.get("dataset_name", "null")),
            kind=fields["kind"],
            options=JobOptions.model_validate_json(fields["options"]),
            lane=fields["lane"],
            request_id=fields["request_id"],
            status=fields["status"],
            stage=fields["stage"],
            fraction=float(fields.get("fraction", 0)),
            attempts=int(fields["attempts"]),
            error=ProblemError(error, fields["error_detail"]) if error else None,
            created_at=_time(fields["created_at"]),
            started_at=_time(fields["started_at"]) if "started_at" in fields else None,
            finished_at=_time(fields["finished_at"]) if "finished_at" in fields else None,
            expires_at=_time(fields["expires_at"]),
            parent_id=fields.get("parent_id"),
            refinement=fields.get("refinement"),
        )


@dataclass(frozen=True)
class ModelRecord:
    id: str
    owner: str
    name: str
    created_at: datetime
    fingerprint: str
    """Of the request that made it."""
    outline_json: str

    def outline(self) -> dict[str, Any]:
        """Its `kind`, `clusters` and `columns`. A prediction has no need to parse them."""
        return dict(json.loads(self.outline_json))

    @classmethod
    def parse(cls, stored: Mapping[bytes, bytes]) -> Self:
        fields = _decode(stored)
        return cls(
            id=fields["id"],
            owner=fields["owner"],
            name=fields["name"],
            created_at=_time(fields["created_at"]),
            fingerprint=fields["fingerprint"],
            outline_json=fields["outline"],
        )


def pairs(flat: list[bytes]) -> dict[bytes, bytes]:
    """A hash as a script returns it: names and values in turn."""
    return dict(zip(flat[::2], flat[1::2], strict=True))


def _decode(stored: Mapping[bytes, bytes]) -> dict[str, Any]:
    check_format(int(stored[b"format"]))
    return {name.decode(): value.decode(errors="replace") for name, value in stored.items()}


def _time(milliseconds: str) -> datetime:
    return _EPOCH + timedelta(milliseconds=int(milliseconds))
