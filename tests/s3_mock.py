"""As much of S3 as the service uses, on loopback, with faults that a real server won't show."""

import time
from dataclasses import dataclass
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread
from urllib.parse import parse_qsl, urlsplit


@dataclass(frozen=True)
class Request:
    method: str
    bucket: str
    key: str
    query: dict[str, str]


class MockS3(ThreadingHTTPServer):
    """Like some real servers, it has no DeleteObjects.

    `fault(request)` may return a status to answer with, and each body takes `body_seconds`.
    """

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.buckets, self.parts = {"mbne": {}, "other": {}}, {}
        self.fault, self.body_seconds = lambda request: None, 0
        self.variables = {
            "AWS_ENDPOINT_URL": f"http://127.0.0.1:{self.server_port}",
            "AWS_ACCESS_KEY_ID": "test-key",
            "AWS_SECRET_ACCESS_KEY": "test-secret",
            "AWS_REGION": "us-east-1",
        }
        Thread(target=self.serve_forever, args=[0.01], daemon=True).start()

    def stop(self):
        self.shutdown()
        self.server_close()

    def answer(self, request, body):
        if status := self.fault(request):
            return status, _tag("Error", _tag("Code", "Provoked"))
        if (objects := self.buckets.get(request.bucket)) is None:
            return 404, _tag("Error", _tag("Code", "NoSuchBucket"))
        key = request.key
        match request.method, request.query:
            case "GET", {"prefix": prefix}:
                now = _tag("LastModified", datetime.now(UTC).isoformat())
                entries = (
                    _tag("Contents", _tag("Key", name) + _tag("Size", len(content)) + now)
                    for name, content in sorted(objects.copy().items())
                    if name.startswith(prefix)
                )
                return 200, _tag("ListBucketResult", "".join(entries))
            case "GET", _:
                return (200, objects[key]) if key in objects else (404, "")
            case "POST", {"uploads": _}:
                self.parts[key] = {}
                return 200, _tag("InitiateMultipartUploadResult", _tag("UploadId", "upload"))
            case "PUT", {"partNumber": number}:
                self.parts[key][int(number)] = body
                return 200, ""
            case "POST", {"uploadId": _}:
                objects[key] = b"".join(part for _, part in sorted(self.parts.pop(key).items()))
                return 200, _tag("CompleteMultipartUploadResult", _tag("ETag", "tag"))
            case "PUT", _:
                objects[key] = body
                return 200, ""
            case "DELETE", _:
                objects.pop(key, None)
                return 204, ""
        return 405, _tag("Error", _tag("Code", "MethodNotAllowed"))


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url = urlsplit(self.path)
        bucket, _, key = url.path[1:].partition("/")
        query = dict(parse_qsl(url.query, keep_blank_values=True))
        status, content = self.server.answer(
            Request(self.command, bucket, key, query), self._body()
        )
        content = content.encode() if isinstance(content, str) else content
        self.send_response(status)
        self.send_header("Content-Length", str(len(content)))
        self.send_header("ETag", "tag")
        self.send_header("Last-Modified", self.date_time_string())
        self.end_headers()
        self.wfile.write(content)

    do_PUT = do_POST = do_DELETE = do_GET  # noqa: N815

    def _body(self):
        size, pieces = int(self.headers.get("Content-Length", 0)), []
        for start in range(0, size, 2**16):
            pieces.append(self.rfile.read(min(2**16, size - start)))
            if self.command == "PUT":
                time.sleep(self.server.body_seconds * len(pieces[-1]) / size)
        return b"".join(pieces)

    def log_message(self, *_):
        pass


def _tag(name, content):
    return f"<{name}>{content}</{name}>"
