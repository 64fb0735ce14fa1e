"""An API with keys and tight limits, and no worker, so that jobs stay queued."""

import re
import socket

import pytest
from redis import Redis

from mbne_core import MBNClustering
from service.app import create_app
from tests import samples
from tests.harness import RedisServer, Service, wait_until
from tests.samples import expect, expect_problem, submit, upload
from worker.settings import Settings

KEYS = ["first-secret", "second-secret", "third-secret"]
FRIEND = "https://friend.example"
MAX_UPLOAD_BYTES = 2**24

ROUTES = [
    (method.upper(), path)
    for path, methods in create_app(Settings(redis_url="redis://")).openapi()["paths"].items()
    for method in methods
    if path.startswith("/v1/")
]


@pytest.fixture(scope="module")
def redis(tmp_path_factory):
    server = RedisServer(tmp_path_factory.mktemp("redis"))
    yield server
    server.stop()


@pytest.fixture(scope="module")
def api(tmp_path_factory, redis):
    started = Service(
        tmp_path_factory.mktemp("api"),
        "api",
        redis_url=redis.url,
        api_keys=",".join(KEYS),
        cors_origins=FRIEND,
        max_queued_jobs=2,
        max_upload_bytes=MAX_UPLOAD_BYTES,
        readers=1,
    )
    yield started.wait_until_ready("/healthz")
    started.stop()


@pytest.fixture(scope="module")
def mine(api):
    return api.connect(KEYS[0])


@pytest.fixture(scope="module")
def theirs(api):
    return api.connect(KEYS[1])


@pytest.fixture(scope="module")
def my_ids(mine, tmp_path_factory):
    dataset_id = upload(mine, samples.table())
    job_id = submit(mine, dataset_id).rpartition("/")[2]
    file = tmp_path_factory.mktemp("model") / "mine.mbne"
    MBNClustering(3).fit(samples.blobs()).save(file)
    model = expect(mine.post("/v1/models/import", content=file.read_bytes()), 201)
    return {"dataset_id": dataset_id, "job_id": job_id, "label": 0, "model_id": model["id"]}


@pytest.mark.parametrize(("method", "path"), ROUTES)
def test_every_route_needs_a_key(api, my_ids, method, path):
    for value in (None, "Bearer wrong", "Bearer", f"Basic {KEYS[0]}", b"Bearer \xe9"):
        headers = {"Authorization": value} if value else {}
        response = api.client.request(method, path.format(**my_ids), headers=headers)
        expect_problem(response, 401, "unauthorized")
        assert response.headers["www-authenticate"] == "Bearer"


@pytest.mark.parametrize(("method", "path"), [route for route in ROUTES if "{" in route[1]])
def test_every_route_hides_another_keys_ids(mine, theirs, my_ids, method, path):
    hidden = theirs.request(method, path.format(**my_ids))
    expect_problem(hidden, 404, "not_found")
    assert hidden.json() == theirs.request(method, re.sub("{.*?}", "unknown", path)).json()
    assert mine.get(f"/v1/jobs/{my_ids['job_id']}").json()["status"] == "queued"


def test_a_key_lists_and_uses_only_its_own(theirs, my_ids):
    for path in ("/v1/jobs", "/v1/datasets", "/v1/models", "/v1/models?q=mine"):
        assert theirs.get(path).json() == {"items": [], "next_cursor": None}
    response = theirs.post("/v1/jobs", json={"dataset_id": my_ids["dataset_id"]})
    expect_problem(response, 404, "not_found")
    response = theirs.post("/v1/models", json={"job_id": my_ids["job_id"], "name": "Theirs"})
    expect_problem(response, 404, "not_found")


def test_keys_reach_neither_the_log_nor_the_store(api, redis, mine, my_ids):
    request_id = mine.get("/v1/jobs", params={"key": KEYS[0]}).headers["x-request-id"]
    wait_until(lambda: request_id in api.log(), "the request's line")
    stored = b"".join(file.read_bytes() for file in redis.folder.glob("appendonlydir/*"))
    assert my_ids["job_id"].encode() in stored
    assert "secret" not in api.log() and b"secret" not in stored


@pytest.mark.parametrize(("key", "status"), [("wrong", 401), (KEYS[0], 413)])
def test_the_refusal_comes_before_the_body(api, key, status):
    head = (
        "POST /v1/datasets HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9999999999\r\n"
        f"Authorization: Bearer {key}\r\nContent-Type: multipart/form-data; boundary=x\r\n\r\n"
    )
    with socket.create_connection(("127.0.0.1", api.port), timeout=60) as connection:
        connection.sendall(head.encode())
        assert connection.recv(12) == f"HTTP/1.1 {status}".encode()


def test_a_body_of_unstated_length_is_cut_off_at_the_limit(mine):
    response = mine.post("/v1/datasets", content=iter([bytes(MAX_UPLOAD_BYTES), b"1"]))
    assert "MBNE_MAX_UPLOAD_BYTES" in expect_problem(response, 413, "too_large")


def test_only_a_named_origin_gets_cors(api, mine):
    def preflight(origin):
        asked = {"Origin": origin, "Access-Control-Request-Method": "POST"}
        return api.client.options("/v1/jobs", headers=asked)

    assert preflight(FRIEND).headers["access-control-allow-origin"] == FRIEND
    expect_problem(preflight("https://other.example"), 403, "forbidden_origin")
    for client in (mine, api.client):
        response = client.get("/v1/jobs", headers={"Origin": FRIEND})
        assert response.headers["access-control-allow-origin"] == FRIEND


def test_without_a_worker_the_api_is_alive_but_not_ready(api):
    expect(api.client.get("/healthz"), 200)
    assert "mbne worker" in expect_problem(api.client.get("/readyz"), 503, "not_ready")


def test_each_key_has_its_own_bound_on_queued_jobs(api, mine, my_ids):
    busy = api.connect(KEYS[2])
    dataset_id = upload(busy, samples.table())
    jobs = [submit(busy, dataset_id) for _ in range(2)]
    refused = busy.post("/v1/jobs", json={"dataset_id": dataset_id})
    expect_problem(refused, 429, "queue_full")
    assert int(refused.headers["retry-after"]) > 0
    mine.delete(submit(mine, my_ids["dataset_id"]))
    busy.post(f"{jobs[0]}/cancel")
    submit(busy, dataset_id)


def test_a_full_store_refuses_new_work_and_still_deletes(redis, mine):
    dataset_id = upload(mine, samples.table())
    with Redis.from_url(redis.url) as server:
        server.config_set("maxmemory", "8mb")
        too_much = mine.post("/v1/datasets", content=samples.noise(2**19, 3))
        server.config_set("maxmemory", 1)
        no_room = mine.post("/v1/jobs", json={"dataset_id": dataset_id})
        deleted = mine.delete(f"/v1/datasets/{dataset_id}")
        server.config_set("maxmemory", 0)
    expect_problem(too_much, 507, "store_full")
    expect_problem(no_room, 507, "store_full")
    assert deleted.status_code == 204


def test_an_outage_of_the_store_is_a_503_and_passes(api, redis, mine, my_ids):
    redis.stop()
    try:
        for response in (mine.get("/v1/jobs"), mine.post("/v1/cluster"), mine.get("/readyz")):
            expect_problem(response, 503, "store_unreachable")
            assert int(response.headers["retry-after"]) > 0
        assert api.answers("/healthz")
        assert "mbne_store_up 0.0" in api.client.get("/metrics").text
    finally:
        redis.start()
    wait_until(lambda: mine.get(f"/v1/jobs/{my_ids['job_id']}").is_success, "the store to be back")


def test_an_upload_outlives_the_death_of_its_reader(api, mine):
    (reader,) = api.find("worker.reader", "quick")
    reader.kill()
    assert upload(mine, samples.table())
