"""What the client raises. Each message names the cause and the fix."""


class MbneError(Exception):
    """The base of the others."""


class ServiceError(MbneError):
    """The service refused a request, or a job did not succeed.

    `code` is one of the API's problem codes, which are stable, and `status` its HTTP status.
    """

    def __init__(self, detail: str, code: str, status: int) -> None:
        super().__init__(detail, code, status)
        self.detail, self.code, self.status = detail, code, status

    def __str__(self) -> str:
        return self.detail


class UnreachableError(MbneError):
    """Nothing answers at the address, or something that is no mbne service."""
