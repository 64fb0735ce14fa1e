"""Errors, as RFC 9457 has them."""

from typing import Self

from pydantic import BaseModel, Field

from worker.problems import ProblemError

MEDIA_TYPE = "application/problem+json"


class Problem(BaseModel):
    """What went wrong."""

    type: str = Field(description="`urn:mbne:problem:` and the code.")
    title: str = Field(description="The same for every problem with this code.")
    status: int = Field(description="The HTTP status.")
    detail: str = Field(description="The cause, the place and the fix.")
    code: str = Field(description="Stable: branch on this. Later releases may add codes.")

    @classmethod
    def of(cls, error: ProblemError) -> Self:
        return cls(
            type=f"urn:mbne:problem:{error.code}",
            title=error.title,
            status=error.status,
            detail=error.detail.encode(errors="replace").decode(),
            code=error.code,
        )
