"""`curl -d` where `curl --data-binary @` was meant: it sends a name, or drops the line breaks."""

import re
from typing import IO

from starlette.datastructures import Headers

from worker.problems import ProblemError

LOST_LINES = (
    "The upload has no line breaks; curl -d @file removes them, so use curl --data-binary @file."
)

_FILE_NAME = re.compile(
    r"[^\n\r\t,;\"{\[]{1,200}\.(csv|tsv|tab|txt|dat|data|xlsx?|ods|parquet|arff|jsonl?|ndjson|np[yz]"
    r"|mtx|edges|edgelist|graphml|gml|net|sif|h5|h5ad|svm|libsvm|png|jpe?g|gz|zip)",
    re.IGNORECASE,
)
_NEEDS_NO_LINES = re.compile(rb"\s*(\xef\xbb\xbf)?[\[{<]|.*?(\0|\bgraph\s*\[)", re.DOTALL)
_START_BYTES = 2**20
NAME_BYTES = 256


def refuse_file_name(start: bytes) -> None:
    """start: the upload, or at least its first `NAME_BYTES`."""
    if len(start) < NAME_BYTES:
        body = start.decode(errors="replace")
        if _FILE_NAME.fullmatch(body):
            raise ProblemError(
                "invalid_data",
                "The upload is the name of a file, and not its content. Send the file itself; "
                f"with curl, use --data-binary @{body.lstrip('@')} and not -d.",
            )


def has_lost_lines(file: IO[bytes], headers: Headers) -> bool:
    """Whether curl may have sent it, and it is text that would need lines but has none."""
    is_form = headers.get("content-type", "").startswith("application/x-www-form-urlencoded")
    if not (is_form or headers.get("user-agent", "").startswith("curl/")):
        return False
    file.seek(0)
    start = file.read(_START_BYTES)
    if _NEEDS_NO_LINES.match(start[:4096]):
        return False
    while start and b"\n" not in start and b"\r" not in start:
        start = file.read(_START_BYTES)
    return not start
