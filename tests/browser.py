"""The machine's own Chromium, for the page's tests and the README's screenshot."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

from tests.harness import WAIT_SECONDS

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


def run_job(page, n_clusters=None):
    """From the screen that shows how a file was read, to the result."""
    if n_clusters:
        page.get_by_label("Number of clusters").fill(str(n_clusters))
    button(page, "Find clusters").click()
    expect(cards(page).first.or_(page.get_by_role("alert"))).to_be_visible()
    assert page.get_by_role("alert").all_inner_texts() == []
