"""What clients, proxies and load balancers send, beyond the routes' own business."""

import json
import shutil
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPResponse

import pytest

from tests import samples
from tests.harness import RedisServer, Service
from tests.samples import expect, expect_problem

PREFIX = "/tools/mbne"
FRIEND = "https://friend.example"
H2C = b"Connection: Upgrade, HTTP2-Settings\r\nUpgrade: h2c\r\nHTTP2-Settings: AAMAAABk\r\n"


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    """Behind a prefix, and without a worker, so that jobs stay queued."""
    redis = RedisServer(tmp_path_factory.mktemp("redis"))
    settings = {"root_path": f"{PREFIX}/", "keep_alive_seconds": 1, "cors_origins": FRIEND}
    folder = tmp_path_factory.mktemp("api")
    started = Service(folder, "api", redis_url=redis.url, api_keys="key", **settings)
    started.client = started.connect("key")
    yield started.wait_until_ready("/healthz")
    started.stop()
    redis.stop()


def connect(service):
    connection = socket.create_connection(("127.0.0.1", service.port), timeout=60)
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return connection


def exchange(connection, *pieces):
    for piece in pieces:
        connection.sendall(piece)
    response = HTTPResponse(connection)
    response.begin()
    return response, json.loads(response.read())


def post(target, body, headers=b""):
    return b"POST %s HTTP/1.1\r\nHost: localhost\r\n%sContent-Length: %d\r\n\r\n%s" % (
        *(target, headers, len(body), body),
    )


def test_an_offer_of_http2_is_passed_over_however_the_bytes_arrive(service):
    request = post(b"/v1/datasets", samples.table(), H2C)
    with connect(service) as connection:
        for pieces in ([request], [bytes([byte]) for byte in request[:200]] + [request[200:]]):
            response, dataset = exchange(connection, *pieces)
            assert (response.status, dataset["n_rows"]) == (201, 150)


def test_a_body_that_looks_like_a_head_is_left_as_it_is(service):
    rows = "größe,x\r\nupgrade: 1,2\r\n\r\nupgrade: 3,4\r\nupgrade: 5,6\r\n".encode()
    with connect(service) as connection:
        _, dataset = exchange(connection, post(b"/v1/datasets", rows, H2C))
    assert (dataset["n_rows"], dataset["columns"][0]["name"]) == (3, "größe")


@pytest.mark.skipif(not shutil.which("curl"), reason="no curl on PATH")
def test_curl_may_offer_http2_and_send_a_query_as_it_was_typed(service):
    url = f"{service.url}/v1/datasets?name=größe"
    command = ["curl", "-sS", "--noproxy", "*", "--http2", "--data-binary", "@-", url]
    dataset = json.loads(subprocess.check_output(command, input=samples.table()))
    assert (dataset["name"], dataset["n_rows"]) == ("größe", 150)


@pytest.mark.parametrize("sent", [post(b"/v1/cluster?columns=a b", b"1"), b"\x16\x03\x01\x02\x00"])
def test_what_is_not_http_gets_a_problem_that_says_why(service, sent):
    with connect(service) as connection:
        response, problem = exchange(connection, sent)
    assert (response.status, problem["code"]) == (400, "bad_request") and "%20" in problem["detail"]
    assert response.headers["content-type"] == "application/problem+json"


def test_head_answers_as_get_does_without_the_body(client):
    job = samples.run(client, samples.table())
    for path in ("/", "/healthz", job, f"{job}/labels?format=csv", "/v1/jobs/unknown"):
        head, whole = client.head(path), client.get(path)
        assert (head.status_code, head.content) == (whole.status_code, b"")
        for name in ("content-type", "content-length"):
            assert head.headers.get(name) == whole.headers.get(name)


def test_head_does_not_wait_for_the_end_of_a_stream(api):
    job = samples.submit(api.client, samples.upload(api.client, samples.table()))
    assert api.client.head(f"{job}/events").headers["content-type"].startswith("text/event-stream")
    expect(api.client.get(job, timeout=30), 200)


@pytest.mark.parametrize(
    ("path", "allowed"),
    [("/v1/jobs", "GET, HEAD, POST"), ("/v1/datasets/x", "GET, HEAD, DELETE"), ("/", "GET, HEAD")],
)
def test_allow_names_every_method_of_the_path(client, path, allowed):
    response = client.put(path)
    expect_problem(response, 405, "method_not_allowed")
    assert response.headers["allow"] == allowed


def test_a_page_may_send_a_compressed_body(api):
    asked = {
        "Origin": FRIEND,
        "Access-Control-Request-Method": "POST",
        "Access-Control-Request-Headers": "authorization,content-encoding",
    }
    assert api.client.options("/v1/cluster", headers=asked).status_code == 200


@pytest.mark.parametrize("passed_on", ["", PREFIX])
def test_links_hold_the_prefix_whether_or_not_the_proxy_strips_it(api, passed_on):
    path = f"{passed_on}/v1"
    dataset = api.client.post(f"{path}/datasets", content=samples.table())
    job = api.client.post(f"{path}/jobs", json={"dataset_id": dataset.json()["id"]})
    links = [dataset.headers["location"], job.headers["location"], *job.json()["links"].values()]
    assert all(link.startswith(f"{PREFIX}/v1/") for link in links)
    expect(api.client.get(job.headers["location"]), 200)
    expect_problem(api.connect().get(f"{path}/jobs"), 401, "unauthorized")
    assert api.client.get(f"{passed_on}/openapi.json").json()["servers"] == [{"url": PREFIX}]
    assert api.client.get(PREFIX, follow_redirects=True).url.path == f"{PREFIX}/"


def test_an_idle_connection_is_closed_after_the_time_that_is_set(api):
    with connect(api) as connection:
        exchange(connection, b"GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n")
        connection.settimeout(30)
        assert connection.recv(1) == b""


def test_an_idempotency_key_makes_one_job_and_one_dataset_of_repeated_posts(api):
    def send(content=None, **options):
        return api.client.post(
            "/v1/cluster",
            content=content or samples.table(),
            params={"wait": 0, "name": "repeated"} | options,
            headers={"Idempotency-Key": "once"},
        )

    with ThreadPoolExecutor(3) as pool:
        answers = [*pool.map(lambda _: send(), range(3)), send(wait=0.01)]
    assert len({expect(answer, 202)["id"] for answer in answers}) == 1
    for other in (send(samples.table(seed=1)), send(n_clusters=2), send(header=False)):
        expect_problem(other, 409, "idempotency_conflict")
    names = [dataset["name"] for dataset in api.client.get("/v1/datasets").json()["items"]]
    assert names.count("repeated") == 1
