from contextlib import ExitStack

import pytest

from tests.browser import CHROMIUM, FLOWERS, open_browser
from tests.harness import WAIT_SECONDS, RedisServer
from tests.samples import shop


# Playwright keeps an event loop running, which the tests of other modules must not meet.
@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("no chromium on PATH")
    with open_browser() as browser:
        yield browser


@pytest.fixture
def visit(browser):
    """Opens a page of a service. Any console error, or request to another host, fails the test.

    Chromium logs each HTTP error itself; `refusals` are the statuses that the test provokes, with 0
    for a request that gets no answer.
    """
    faults = []

    def open_page(service, path="/", refusals=(), **context):
        def check_message(message):
            signs = [f"status of {status}" if status else "net::ERR_" for status in refusals]
            expected = any(sign in message.text for sign in signs)
            if message.type == "error" and not expected:
                faults.append(message.text)

        def check_request(request):
            if not request.url.removeprefix("blob:").startswith((f"{service.url}/", "data:")):
                faults.append(request.url)

        page = stack.enter_context(browser.new_context(**context)).new_page()
        page.set_default_timeout(1000 * WAIT_SECONDS)
        page.on("console", check_message)
        page.on("request", check_request)
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.goto(service.url + path)
        return page

    with ExitStack() as stack:
        yield open_page
    assert faults == []


@pytest.fixture
def page(visit, service):
    return visit(service)


@pytest.fixture(scope="session")
def run(client):
    """Runs a job through the API, and returns the page's address for it."""

    def run_job(content, **query):
        result = client.post("/v1/cluster", params=query | {"wait": 300}, content=content)
        return f"/#/jobs/{result.raise_for_status().json()['job_id']}"

    return run_job


@pytest.fixture(scope="session")
def flower_job(run):
    """Shared: no test may change it."""
    return run(FLOWERS.read_bytes(), n_clusters=3, name="flowers.csv")


@pytest.fixture(scope="session")
def shop_job(run):
    """Shared: a test may edit it, which makes another job, and may not rename its clusters."""
    return run(shop(), n_clusters=3, name="shop.csv")


@pytest.fixture
def redis(tmp_path):
    server = RedisServer(tmp_path)
    yield server
    server.stop()


@pytest.fixture
def start_api(browser, redis, start_service):
    """Starts a service without a worker, on which a job stays queued."""
    yield lambda **settings: start_service("api", redis_url=redis.url, **settings).wait_until_ready(
        "/healthz"
    )
    # A list that is left open keeps asking the service, which stops next.
    for context in browser.contexts:
        context.close()
