"""Every setting, declared once. Each is read from the environment as `MBNE_<NAME>`."""

import os
import re
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict
from redis.connection import parse_url


def _split(value: object) -> object:
    if isinstance(value, str):
        return [item.strip() for item in value.split(",") if item.strip()]
    return value


def _default_data_dir() -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "mbne"


CommaSeparated = Annotated[list[str], NoDecode, BeforeValidator(_split)]


class Settings(BaseSettings):
    """docs/operations.md explains each one."""

    model_config = SettingsConfigDict(env_prefix="MBNE_", env_ignore_empty=True, frozen=True)

    redis_url: str | None = Field(default=None, repr=False)
    blob_url: str | None = None
    data_dir: Path = Field(default_factory=_default_data_dir)
    max_store_bytes: int | None = Field(default=None, ge=2**23)
    ttl_seconds: int = Field(default=7 * 24 * 3600, ge=1, le=100 * 365 * 24 * 3600)

    host: str = "127.0.0.1"
    port: int = Field(default=8000, ge=1, le=65535)
    root_path: str = Field(default="", pattern=r"^(/[A-Za-z0-9_.~:@+=-]+)*$")
    keep_alive_seconds: int = Field(default=75, ge=1)
    api_keys: CommaSeparated = Field(default=[], repr=False)
    allow_no_keys: bool = False
    allowed_hosts: CommaSeparated = []
    cors_origins: CommaSeparated = []
    max_upload_bytes: int = Field(default=2**30, ge=1)
    max_queued_jobs: int = Field(default=1000, ge=1)
    readers: int = Field(default=2, ge=1)
    reader_wait_seconds: float = Field(default=30, gt=0)

    threads: int | None = Field(default=None, ge=1)
    text_model: str | None = None
    """`mbne_core` reads this variable itself."""
    memory_bytes: int | None = Field(default=None, ge=1)
    max_job_seconds: float = Field(default=6 * 3600, gt=0)
    lease_seconds: float = Field(default=15, ge=1)

    log_level: Literal["debug", "info", "warning", "error"] = "info"

    @field_validator("redis_url")
    @classmethod
    def _check_url(cls, url: str | None) -> str | None:
        if url is not None:
            parse_url(url)  # type: ignore[no-untyped-call]
        return url

    @field_validator("port", mode="before")
    @classmethod
    def _ignore_service_link(cls, port: object) -> object:
        """Kubernetes gives every pod MBNE_PORT=tcp://10.0.0.1:80 for a service named mbne."""
        is_link = isinstance(port, str) and re.match(r"(tcp|udp|sctp)://", port)
        return cls.model_fields["port"].default if is_link else port

    @field_validator("root_path", mode="before")
    @classmethod
    def _trim_slashes(cls, path: str) -> str:
        return f"/{path.strip('/')}".rstrip("/")

    @field_validator("blob_url")
    @classmethod
    def _check_blob_url(cls, url: str | None) -> str | None:
        if url is not None and not re.fullmatch(
            r"none|file://(localhost)?/.+|s3://[^/@]+(/.*)?", url
        ):
            raise ValueError("Write file:///absolute/folder, s3://bucket/prefix, or none")
        return url

    @property
    def blob_store(self) -> str | None:
        return None if self.blob_url == "none" else self.blob_url

    def as_environment(self) -> dict[str, str]:
        """The variables that give a child process these settings."""
        return {
            f"MBNE_{name.upper()}": ",".join(value) if isinstance(value, list) else str(value)
            for name, value in self.model_dump(exclude_none=True).items()
        }
