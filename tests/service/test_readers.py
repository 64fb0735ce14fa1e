"""No request holds up the others. Work is kept under way by pausing the process that does it."""

import socket
import subprocess
import sys
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager, suppress

import psutil
import pytest
from redis import Redis

from tests import samples
from tests.harness import WAIT_SECONDS, Service, environment, is_running, wait_until
from tests.samples import expect, expect_problem, run, upload

HEADER, _, ROWS = samples.table(60).partition(b"\n")


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    started = Service(tmp_path_factory.mktemp("readers"), readers=2, reader_wait_seconds=0.5)
    started.client.timeout = WAIT_SECONDS
    yield started.wait_until_ready()
    started.stop()


@pytest.fixture(scope="module")
def job(service):
    """Its export takes a while, and its few distinct rows are soon clustered."""
    content = b"\n".join([HEADER, *[ROWS] * 200])
    return run(service.client, content, n_clusters=3, method="mbn-so", n_models=3, n_clusterings=16)


@pytest.fixture
def send(service):
    """Sends a request in the background."""
    with ThreadPoolExecutor(8) as pool:
        yield lambda *request, **more: pool.submit(service.client.request, *request, **more)


@contextmanager
def paused(process):
    process.suspend()
    try:
        yield process
    finally:
        with suppress(psutil.NoSuchProcess):
            process.resume()


def reader_of_workbook(service):
    def is_writing(reader):
        is_paused = reader.status() == psutil.STATUS_STOPPED
        return not is_paused and any("mbne-xlsx-" in file.path for file in reader.open_files())

    def find():
        with suppress(psutil.Error):
            return next(filter(is_writing, service.find("worker.reader")), None)

    return wait_until(find, "a reader to write a workbook")


def wait_for_empty_scratch(service):
    folder = service.data_dir / "scratch"
    kinds = ("mbne-answer-", "mbne-source-", "mbne-xlsx-", "mbne-upload-")
    wait_until(lambda: not any(p.name.startswith(kinds) for p in folder.iterdir()), "no files")


@pytest.mark.long
def test_slow_work_is_shared_bounds_the_wait_and_lets_quick_work_pass(service, job, send, tmp_path):
    client, export = service.client, f"{job}/export?format=xlsx"
    with ExitStack() as pauses:
        answers = []
        for address in (f"{export}&n_clusters=2", export):
            answers.append(send("GET", address))
            reader = reader_of_workbook(service)
            pauses.enter_context(paused(reader))
            wait_until(lambda r=reader: r.status() == psutil.STATUS_STOPPED, "the pause")
        answers += [send("GET", export) for _ in range(3)]

        row = b"\n".join([HEADER, ROWS.splitlines()[0]])
        assert len(expect(client.post(f"{job}/predict", content=row), 200)["labels"]) == 1
        upload(client, samples.table())
        refusal = client.get(f"{job}/export?format=parquet")
        assert "MBNE_READERS" in expect_problem(refusal, 503, "busy")
        assert int(refusal.headers["retry-after"]) > 0
        assert 'mbne_reader_work{lane="slow",state="running"} 2' in client.get("/metrics").text

        # The workbook under way has the old name, so it is not shared with this request.
        client.patch(f"{job}/clusters/0", json={"name": "New"}).raise_for_status()
        expect_problem(client.get(export), 503, "busy")

        (large := tmp_path / "large.csv").write_bytes(b"\n".join([HEADER, *[ROWS] * 400]))
        command = [sys.executable, "-m", "service.cli", "cluster", large, "--url", service.url]
        patient = subprocess.Popen(command, stdout=subprocess.PIPE, env=environment())
        refused = 'operation="create_dataset",status="503"'
        wait_until(lambda: refused in client.get("/metrics").text, "the command to be refused")
    assert len(patient.communicate()[0].splitlines()) == 1 + 60 * 400
    files = [answer.result().raise_for_status().content for answer in answers]
    assert files[0] != files[1] and files[1:] == [files[1]] * 4


def test_work_ends_when_its_client_hangs_up(service, job):
    with socket.create_connection(("127.0.0.1", service.port)) as line:
        line.sendall(f"GET {job}/export?format=xlsx HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())
        with paused(reader_of_workbook(service)) as reader:
            line.close()
            wait_until(lambda: not is_running(reader), "the reader to be stopped")
    wait_for_empty_scratch(service)


def test_a_killed_reader_leaves_no_files(service, job, send):
    answer = send("GET", f"{job}/export?format=xlsx")
    reader_of_workbook(service).kill()
    assert answer.result().status_code == 200
    wait_for_empty_scratch(service)


def test_work_that_only_seemed_quick_makes_way(service, send):
    (first,) = service.find("worker.reader", "quick")
    with paused(first):
        uploads = [send("POST", "/v1/datasets", content=samples.table()) for _ in range(2)]
        (second,) = wait_until(
            lambda: set(service.find("worker.reader", "quick")) - {first}, "a second reader"
        )
        with paused(second):
            (moved,), _ = wait(uploads, WAIT_SECONDS, FIRST_COMPLETED)
            assert is_running(first) != is_running(second)
    assert [answer.result().status_code for answer in (moved, *uploads)] == [201] * 3


def test_only_the_newest_levels_are_stored_and_the_others_are_made_again(service, job):
    client, (api,) = service.client, service.find("service.server")
    first = expect(client.get(f"{job}/clusters?n_clusters=4"), 200)
    for count in range(5, 17):
        expect(client.get(f"{job}/clusters?n_clusters={count}"), 200)

    with Redis.from_url(api.environ()["MBNE_REDIS_URL"]) as redis:
        (key,) = redis.keys(f"*result*{job.rpartition('/')[2]}*")
        parts = {field.decode().partition(":")[0] for field in redis.hkeys(key)}
    assert {part for part in parts if "-" in part} == {f"partition-{n}" for n in range(9, 17)}
    assert expect(client.get(f"{job}/clusters?n_clusters=4"), 200) == first
