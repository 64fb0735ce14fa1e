"""Fixtures for all tests: real services, and the public data sets."""

import os
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.harness import Service

ROOT = Path(__file__).parent.parent


def pytest_addoption(parser):
    parser.addoption(
        "--long", action="store_true", help="run the long tests, and all sweeps in full"
    )


def pytest_runtest_setup(item):
    if item.get_closest_marker("long") and not item.config.getoption("--long"):
        pytest.skip("too long for every change; run with --long")


@pytest.fixture(scope="session")
def datasets():
    """The folder of public data sets."""
    folder = Path(os.environ.get("MBNE_DATASETS") or ROOT.parent / "shared" / "data")
    if not folder.is_dir():
        pytest.skip(f"no data sets in {folder}; name their folder in MBNE_DATASETS")
    return folder.resolve()


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    """One `mbne serve` without keys, shared by all tests that do it no harm. It has a `url`."""
    with ExitStack() as stack:
        shared = Service(tmp_path_factory.mktemp("service"))
        stack.callback(shared.stop)
        stack.callback(shared.client.close)
        yield shared.wait_until_ready()


@pytest.fixture(scope="session")
def client(service):
    """An httpx client of the shared service."""
    return service.client


@pytest.fixture
def start_service(tmp_path_factory):
    """Start a service for this test alone: `start_service(api_keys="a,b")`.

    Keywords are settings. With `command="api"` or `"worker"` it starts that part, and does not
    wait for it.
    """
    with ExitStack() as stack:

        def start(command="serve", **settings):
            started = Service(tmp_path_factory.mktemp(command), command, **settings)
            stack.callback(started.stop)
            return started.wait_until_ready() if command == "serve" else started

        yield start
