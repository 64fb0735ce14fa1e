"""What `mbne serve`, `api` and `worker` refuse to start with."""

import socket
import subprocess
import sys

import pytest

from tests.harness import WAIT_SECONDS, environment, free_port


@pytest.fixture
def refusal(tmp_path):
    def run(*arguments, **settings):
        env = environment(**{"data_dir": tmp_path, "port": free_port()} | settings)
        command = [sys.executable, "-m", "service.cli", *arguments]
        done = subprocess.run(
            command, env=env, capture_output=True, text=True, timeout=WAIT_SECONDS
        )
        assert done.returncode == 1 and "Traceback" not in done.stderr, done.stderr
        return done.stderr

    return run


def test_another_host_needs_keys(refusal):
    assert "MBNE_API_KEYS" in refusal("serve", "--host", "0.0.0.0")


def test_a_part_needs_a_redis_url(refusal):
    assert "--redis-url" in refusal("worker")


def test_a_bad_setting_is_named_without_its_value(refusal):
    said = refusal("api", redis_url="http://:secret@localhost", threads="many")
    assert "MBNE_REDIS_URL" in said and "MBNE_THREADS" in said and "secret" not in said


def test_a_port_in_use_is_named(refusal):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        assert f"127.0.0.1:{port}" in refusal("serve", "--port", port)


def test_a_part_that_can_never_start_ends_the_service(refusal, tmp_path):
    log = tmp_path / "store" / "appendonlydir"
    log.mkdir(parents=True)
    (log / "appendonly.aof.manifest").write_text("damaged\n")
    reason = refusal("serve").splitlines()[-1]
    assert "Giving up" in reason and "server.log" in reason


def test_a_data_folder_serves_one_service(refusal, service):
    assert "Another mbne serve" in refusal("serve", data_dir=service.data_dir)
    assert service.answers("/readyz")
