"""The machine's own Chromium, for the page's tests and the manual's pictures."""

import csv
import io
import shutil
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from tests.harness import WAIT_SECONDS

FLOWERS = Path(__file__).parent.parent / "examples" / "flowers.csv"
SAMPLES = Path(__file__).parent.parent / "service" / "web" / "samples"
CHROMIUM = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)


@contextmanager
def open_browser():
    expect.set_options(timeout=1000 * WAIT_SECONDS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-gpu"])
        try:
            yield browser
        finally:
            browser.close()


def button(page, name):
    return page.get_by_role("button", name=name)


def cards(page):
    return page.get_by_role("article")


def rows(page):
    return page.locator(".rows tbody tr")


def slider(page):
    return page.get_by_role("slider", name="Clusters")


def current(page, selector):
    return page.locator(f"{selector}[aria-current=true]")


def region(page, name):
    return page.get_by_role("region", name=name, exact=True)


def upload(page, name, content):
    file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
    page.locator("input[type=file]").set_input_files(file)


def download(page, name):
    """The name and the content of the file that a button gives."""
    with page.expect_download() as pending:
        button(page, name).click()
    return pending.value.suggested_filename, pending.value.path().read_bytes()


def download_rows(page, name="Download as CSV"):
    return list(csv.DictReader(io.StringIO(download(page, name)[1].decode("utf-8-sig"))))


def rename(card, name):
    button(card, "Rename").click()
    card.get_by_role("textbox").fill(name)
    card.page.keyboard.press("Enter")


def settle(page):
    """Wait for the map: a frame to be measured in, and one to be painted in."""
    for _ in range(3):
        page.evaluate("new Promise(requestAnimationFrame)")


@contextmanager
def editing(page):
    """Waits until the edit that the block makes is on show."""
    before = api_path(page)
    yield
    page.wait_for_url(lambda url: before.removeprefix("/v1") not in url)
    expect(page.get_by_text("Applying your edit")).to_be_hidden()


def name_row(page, name):
    """Makes the selection an example."""
    with editing(page):
        region(page, "Selection").get_by_role("combobox").fill(name)
        page.keyboard.press("Enter")


def api_path(page):
    return "/v1" + page.url.partition("#")[2].partition("?")[0]


def run_job(page, n_clusters=None):
    """From the screen that shows how a file was read, to the result."""
    if n_clusters:
        page.get_by_label("Number of clusters").fill(str(n_clusters))
    button(page, "Find clusters").click()
    expect(cards(page).first.or_(page.get_by_role("alert"))).to_be_visible()
    assert page.get_by_role("alert").all_inner_texts() == []
