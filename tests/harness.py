"""The processes that tests run. The benchmarks start theirs with the same classes."""

import json
import os
import shutil
import signal
import socket
from contextlib import suppress
from threading import Thread

import httpx
import pytest

from benchmarks.processes import (
    WAIT_SECONDS,
    Program,
    RedisServer,
    Service,
    environment,
    free_port,
    is_running,
    wait_until,
)

__all__ = [
    "WAIT_SECONDS",
    "Program",
    "RedisServer",
    "S3Server",
    "Service",
    "Switch",
    "environment",
    "free_port",
    "is_running",
    "skip_if_never_downloaded",
    "wait_until",
]


def skip_if_never_downloaded(fault):
    """For a test that found the English sentence model unusable, with what it was told.

    Only a machine without the model's files has an excuse: any other cause is the product's.
    """
    from huggingface_hub import try_to_load_from_cache

    from mbne_core.encode.meaning import hub, models

    commit = models.COMMITS[models.ENGLISH]
    is_there = isinstance(try_to_load_from_cache(models.ENGLISH, hub.WEIGHTS, revision=commit), str)
    if "could not be fetched" in fault and not is_there:
        pytest.skip(fault)
    pytest.fail(fault)


class S3Server(Program):
    """SeaweedFS on loopback, with the bucket `mbne`. `variables` lead a client to it."""

    def __init__(self, folder):
        if not (weed := shutil.which("weed")):
            pytest.skip("no weed on PATH: it is conda-forge's seaweedfs")
        self._ports = {
            f"{part}.port{kind}": free_port()
            for part in ("master", "volume", "filer", "s3")
            for kind in ("", ".grpc")
        }
        self.variables = {
            "AWS_ENDPOINT_URL": f"http://127.0.0.1:{self._ports['s3.port']}",
            "AWS_ACCESS_KEY_ID": "test-key",
            "AWS_SECRET_ACCESS_KEY": "test-secret",
            "AWS_REGION": "us-east-1",
        }
        login = {"accessKey": "test-key", "secretKey": "test-secret"}
        user = {"name": "test", "credentials": [login], "actions": ["Admin", "Read", "Write"]}
        (folder / "users.json").write_text(json.dumps({"identities": [user]}))
        flags = self._ports | {
            "dir": folder,
            "ip": "127.0.0.1",
            "s3": "true",
            "s3.config": folder / "users.json",
            "s3.port.iceberg": 0,
            "master.telemetry": "false",
            "master.peers": "none",
            "master.volumeSizeLimitMB": 1024,
            "volume.max": 100,
        }
        command = [weed, "server", *(f"-{name}={value}" for name, value in flags.items())]
        super().__init__(command, folder, {"PATH": os.environ["PATH"]})

    def start(self):
        super().start()
        self.wait_for(self._stores, "the S3 server to store a file")

    def stop(self, number=signal.SIGKILL):
        return super().stop(number)

    def names(self, prefix):
        from obstore.store import S3Store

        settings = {name.lower(): value for name, value in self.variables.items()}
        store = S3Store("mbne", config=settings, client_options={"allow_http": True})
        return [each["path"] for each in store.list(prefix).collect()]

    def _stores(self):
        """A folder under /buckets is a bucket."""
        with suppress(httpx.TransportError), httpx.Client(trust_env=False) as client:
            client.get(self.variables["AWS_ENDPOINT_URL"])
            filer = f"http://127.0.0.1:{self._ports['filer.port']}"
            return client.put(f"{filer}/buckets/mbne/probe", content=bytes(2**16)).is_success
        return False


class Switch:
    """A name that can be moved: new connections go to the port `target`, and old ones stay."""

    def __init__(self, target):
        self.target = target
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        Thread(target=self._accept, daemon=True).start()

    def stop(self):
        with self._listener, suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)

    def _accept(self):
        with suppress(OSError):
            while True:
                Thread(target=self._join, args=self._listener.accept()[:1], daemon=True).start()

    def _join(self, near):
        with near, suppress(OSError), socket.create_connection(("127.0.0.1", self.target)) as far:
            Thread(target=self._copy, args=[near, far], daemon=True).start()
            self._copy(far, near)

    @staticmethod
    def _copy(source, sink):
        with suppress(OSError):
            sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while data := source.recv(2**16):
                sink.sendall(data)
        with suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)
