"""One API and two workers that share only a Redis server, behind TLS and a password."""

import shutil
import subprocess
import sys
from contextlib import ExitStack
from types import SimpleNamespace
from urllib.parse import quote

import pytest
from kombu.exceptions import OperationalError

from tests import samples
from tests.harness import RedisServer, Service, environment, free_port, wait_until
from tests.samples import submit, upload, wait_for_end, wait_for_start
from worker.broker import Broker

PASSWORD = "p@ss/w:rd%"


@pytest.fixture(scope="module")
def redis(tmp_path_factory):
    """With `redis-server` and `openssl` it speaks TLS, which the embedded server cannot."""
    folder = tmp_path_factory.mktemp("redis")
    login = f":{quote(PASSWORD, safe='')}@127.0.0.1"
    if shutil.which("redis-server") and shutil.which("openssl"):
        key, certificate, port = folder / "key.pem", folder / "certificate.pem", free_port()
        request = (
            "req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
        )
        command = ["openssl", *request.split(), "-keyout", key, "-out", certificate]
        subprocess.run(command, check=True, capture_output=True)
        tls = ["--tls-port", port, "--tls-cert-file", certificate, "--tls-key-file", key]
        tls += ["--tls-auth-clients", "no"]
        server = RedisServer(folder, "--requirepass", PASSWORD, *tls, stock=True)
        server.url = f"rediss://{login}:{port}/2?ssl_ca_certs={quote(str(certificate))}"
    else:
        server = RedisServer(folder, "--requirepass", PASSWORD)
        server.url = f"redis://{login}:{server.port}/2"
    yield server
    server.stop()


@pytest.fixture(scope="module")
def hosts(tmp_path_factory, redis):
    with ExitStack() as stack:

        def start(command, **settings):
            folder = tmp_path_factory.mktemp(command)
            part = Service(folder, command, redis_url=redis.url, lease_seconds=4, **settings)
            stack.callback(part.stop)
            return part

        api, workers = start("api", readers=1), [start("worker", threads=n) for n in (1, 2)]
        for worker in workers:
            worker.wait_for_lanes()
        yield SimpleNamespace(client=api.wait_until_ready().client, api=api, workers=workers)


def test_an_idle_worker_takes_the_next_job(hosts):
    client = hosts.client
    dataset_id = upload(client, samples.slow_data())
    jobs = [submit(client, dataset_id, **samples.SLOW_OPTIONS) for _ in range(3)]
    for job in jobs[:2]:
        wait_for_start(client, job)
    assert client.get(jobs[2]).json()["status"] == "queued"
    client.delete(jobs[1])
    wait_for_start(client, jobs[2])
    for job in jobs:
        client.delete(job)


def test_labels_do_not_depend_on_the_worker_or_its_threads(hosts):
    client = hosts.client
    dataset_id = upload(client, samples.noise())
    jobs = []

    def both_have_run_one():
        jobs.extend(submit(client, dataset_id, n_clusters=4, seed=3) for _ in range(2))
        ids = [wait_for_end(client, job)["id"] for job in jobs]
        return all(any(id in worker.log() for id in ids) for worker in hosts.workers)

    wait_until(both_have_run_one, "a job on each worker")
    assert len({tuple(client.get(f"{job}/labels").json()["labels"]) for job in jobs}) == 1


def test_a_worker_that_was_paused_past_its_lease_cannot_overwrite_the_result(hosts):
    client = hosts.client
    lanes = {worker: worker.find("worker.lane", "small")[0] for worker in hosts.workers}
    computers = [lane.children()[0] for lane in lanes.values()]
    # Held still, so that the job cannot end before its worker is paused.
    for process in computers:
        process.suspend()
    job = submit(client, upload(client, samples.table()), n_clusters=3)
    job_id = job.rpartition("/")[2]
    paused = wait_until(lambda: next((w for w in lanes if job_id in w.log()), None), "a claim")
    lanes[paused].suspend()
    try:
        for process in computers:
            process.resume()
        ended = wait_for_end(client, job)
        result = client.get(f"{job}/result").json()
    finally:
        lanes[paused].resume()

    wait_until(
        lambda: any(
            "no longer ours" in line and job_id in line for line in paused.log().split("\n")
        ),
        "the paused worker to give up",
    )
    assert (ended["status"], ended["attempts"]) == ("succeeded", 2)
    assert client.get(job).json() == ended
    # The timings tell one attempt's result from the other's.
    assert client.get(f"{job}/result").json() == result


def test_a_workers_health_check_passes_only_where_its_lanes_run(hosts, redis):
    def status(url):
        command = [sys.executable, "-m", "worker.health"]
        return subprocess.run(command, env=environment(redis_url=url)).returncode

    wait_until(lambda: status(redis.url) == 0, "the check to pass")
    assert status(redis.url.replace("/2?", "/3?").removesuffix("/2")) == 1


def test_the_password_is_in_no_log(hosts):
    assert not any("w:rd" in p.log() or "w%3Ard" in p.log() for p in [hosts.api, *hosts.workers])


def test_celery_too_refuses_an_unknown_certificate(redis):
    if not redis.url.startswith("rediss:"):
        pytest.skip("TLS needs redis-server and openssl")
    connection = Broker(redis.url.partition("?")[0]).app.connection_for_write()
    with pytest.raises(OperationalError, match="CERTIFICATE_VERIFY_FAILED"):
        connection.ensure_connection(max_retries=0)
