"""The version of all stored formats. Each release reads every version up to its own."""

from worker.problems import ProblemError

FORMAT = 1


def check_format(stored: int) -> None:
    if stored > FORMAT:
        raise ProblemError(
            "newer_format",
            f"This was stored in format {stored}, and this release reads up to {FORMAT}. "
            "Upgrade every API and worker process.",
        )
