"""Takes the field `file` out of a multipart body while it streams by."""

from collections.abc import Iterable
from typing import Self

from python_multipart import MultipartParser
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import parse_options_header

from service.problems import shorten
from worker.problems import ProblemError

_ADVICE = "Send one field named file (curl -F file=@data.csv), with the options in the query."


class FilePart:
    @classmethod
    def of(cls, content_type: str) -> Self | None:
        """None unless the body is multipart."""
        if not content_type.lower().startswith("multipart/form-data"):
            return None
        try:
            return cls(parse_options_header(content_type)[1][b"boundary"])
        except (KeyError, ValueError):
            raise _malformed("its Content-Type names no usable boundary") from None

    def __init__(self, boundary: bytes) -> None:
        self.filename: str | None = None
        self._has_file = self._has_ended = False
        self._header = bytearray()
        self._disposition = b""
        self._data: list[bytes] = []
        self._parser = MultipartParser(
            boundary,
            {
                "on_header_field": self._add_to_header,
                "on_header_value": self._add_to_header,
                "on_header_end": self._end_header,
                "on_headers_finished": self._begin_field,
                "on_part_data": lambda data, start, end: self._data.append(data[start:end]),
                "on_end": self._end,
            },
        )

    def extract(self, chunks: Iterable[bytes]) -> list[bytes]:
        """The file's share of the next chunks of the body."""
        self._data = []
        try:
            for chunk in chunks:
                self._parser.write(chunk)
        except FormParserError as error:
            raise _malformed("it does not follow its boundary") from error
        return self._data

    def check_complete(self) -> None:
        if not (self._has_file and self._has_ended):
            raise _malformed("it is cut short" if self._has_file else "it has no field")

    def _add_to_header(self, data: bytes, start: int, end: int) -> None:
        self._header += data[start:end]

    def _end_header(self) -> None:
        name = b"content-disposition"
        if self._header.lower().startswith(name):
            self._disposition = bytes(self._header[len(name) :])
        self._header.clear()

    def _begin_field(self) -> None:
        parameters = parse_options_header(self._disposition)[1]
        name = parameters.get(b"name", b"").decode(errors="replace")
        if name != "file" or self._has_file:
            another = "a second" if name == "file" else "a"
            raise ProblemError(
                "invalid_options", f'The form has {another} field "{shorten(name)}". {_ADVICE}'
            )
        self._has_file, self._disposition = True, b""
        self.filename = parameters.get(b"filename", b"").decode(errors="replace")[:255] or None

    def _end(self) -> None:
        self._has_ended = True


def _malformed(reason: str) -> ProblemError:
    return ProblemError("invalid_data", f"The multipart body cannot be read: {reason}. {_ADVICE}")
