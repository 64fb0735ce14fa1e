"""uvicorn's HTTP/1.1, with a request's head mended where its parser would fail a fair client."""

import re
from typing import Any

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from service.problems import problem_response
from worker.problems import ProblemError

_LONGEST_HEAD = 2**16
_END_OF_HEAD = re.compile(rb"\n\r?\n")
_START_OF_HEAD = re.compile(rb"[\r\n]*[A-Z]*(?: |$)")
# Java's client and `curl --http2` offer HTTP/2. A server may ignore that, but the parser takes the
# body for the first bytes of the new protocol.
_UPGRADE = re.compile(rb"^upgrade:.*\n", re.IGNORECASE | re.MULTILINE)
# curl sends `?columns=größe` as it was typed.
_NOT_ASCII = re.compile(rb"[\x80-\xff]")

_MALFORMED = ProblemError(
    "bad_request",
    "The request is not valid HTTP/1.1. The usual cause is a space or another character in the "
    "URL that is not percent-encoded: write a space as %20, or use curl's --url-query.",
)


class Protocol(HttpToolsProtocol):
    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self._is_in_message = False
        self._held = b""

    def data_received(self, data: bytes) -> None:
        if self._is_in_message:
            return super().data_received(data)
        data, self._held = self._held + data, b""
        if end := _END_OF_HEAD.search(data, 0, _LONGEST_HEAD):
            data = _mend(data[: end.end()]) + data[end.end() :]
        elif len(data) < _LONGEST_HEAD and _START_OF_HEAD.match(data):
            data, self._held = b"", data
        return super().data_received(data)

    def on_message_begin(self) -> None:
        self._is_in_message = True
        super().on_message_begin()

    def on_message_complete(self) -> None:
        self._is_in_message = False
        super().on_message_complete()

    def send_400_response(self, msg: str) -> None:
        response = problem_response(_MALFORMED)
        headers = [*response.raw_headers, (b"connection", b"close")]
        head = [b"HTTP/1.1 400 Bad Request", *(b": ".join(header) for header in headers)]
        self.transport.write(b"\r\n".join([*head, b"", bytes(response.body)]))
        self.transport.close()


def _mend(head: bytes) -> bytes:
    line, _, headers = head.partition(b"\n")
    line = _NOT_ASCII.sub(lambda found: b"%%%02X" % found[0][0], line)
    return line + b"\n" + _UPGRADE.sub(b"", headers)
