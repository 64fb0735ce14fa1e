"""The client behind a gateway that loses answers and refuses requests."""

import json
from contextlib import closing
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import pytest

from mbne_client import Client, ServiceError, UnreachableError, connection
from tests import samples
from tests.harness import free_port


class Gateway(BaseHTTPRequestHandler):
    """Refuses with each of the server's `refusals`. Then it cuts off every other answer."""

    def forward(self):
        server, body = self.server, self.rfile.read(int(self.headers["Content-Length"] or 0))
        if server.refusals:
            status, code = server.refusals.pop(0)
            problem = {"type": f"urn:mbne:problem:{code}", "code": code, "status": status}
            content = json.dumps(problem | {"detail": "No."}).encode() if code else b"<h1>Oops</h1>"
            return self.answer(status, content, len(content))
        headers = {name: value for name, value in self.headers.items() if name != "Host"}
        response = server.upstream.request(self.command, self.path, content=body, headers=headers)
        server.is_cutting = not server.is_cutting
        content = response.content
        sent = content[: len(content) // 2] if server.is_cutting else content
        return self.answer(response.status_code, sent, len(content))

    def answer(self, status, content, length):
        self.send_response(status)
        self.send_header("Content-Length", str(length))
        self.end_headers()
        self.wfile.write(content)

    do_GET = do_POST = forward  # noqa: N815


@pytest.fixture
def gateway(client, monkeypatch):
    monkeypatch.setattr(connection, "_FIRST_PAUSE_SECONDS", 0.001)
    server = ThreadingHTTPServer(("127.0.0.1", 0), Gateway)
    server.upstream, server.refusals, server.is_cutting = client, [], False
    server.url = f"127.0.0.1:{server.server_port}"
    Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    with server:
        yield server
        server.shutdown()


def test_lost_answers_make_no_second_job_edit_or_model(gateway, client, tmp_path):
    (file := tmp_path / "cut-off.csv").write_bytes(samples.table())

    with Client(gateway.url) as remote:
        result = remote.cluster(file, n_clusters=3).refine(merge=[[0, 1]])
        result.save_model("cut-off")
        result.export(tmp_path / "export.csv")

    assert len(client.get("/v1/jobs?q=cut-off").json()["items"]) == 2
    assert len(client.get("/v1/models?q=cut-off").json()["items"]) == 1
    export = client.get(f"/v1/jobs/{result.id}/export").content
    assert (tmp_path / "export.csv").read_bytes() == export


def test_a_service_that_is_busy_or_away_is_waited_for(gateway):
    gateway.refusals += [(503, "busy"), (502, None), (429, "queue_full"), (503, "not_ready")]
    with Client(gateway.url) as remote:
        assert remote.upload(samples.table()).fields["n_rows"] == 150


def test_patience_limits_an_outage_but_not_the_wait_for_a_turn(gateway):
    gateway.refusals += [(503, "busy"), (503, "busy"), (503, "store_unreachable"), (502, None)]

    with Client(gateway.url, patience=0) as remote, pytest.raises(ServiceError) as error:
        remote.models()

    assert (error.value.code, gateway.refusals) == ("store_unreachable", [(502, None)])


@pytest.mark.parametrize("refusal", [(503, "model_unavailable"), (404, None), (200, None)], ids=str)
def test_what_waiting_cannot_mend_is_not_repeated(gateway, refusal):
    gateway.refusals.append(refusal)
    expected = ServiceError if refusal[1] else UnreachableError
    with Client(gateway.url) as remote, pytest.raises(expected):
        remote.models()


def test_an_address_that_has_never_answered_is_not_waited_for(monkeypatch):
    monkeypatch.setattr(connection.time, "sleep", lambda seconds: pytest.fail("It waited."))
    remote = Client(f"user:secret@127.0.0.1:{free_port()}")

    with closing(remote), pytest.raises(UnreachableError) as error:
        remote.models()

    assert "127.0.0.1" in str(error.value) and "secret" not in str(error.value)
