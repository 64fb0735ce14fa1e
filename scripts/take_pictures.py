"""Retakes the manual's pictures of the page: python -m scripts.take_pictures [NAME…] [--url URL]

Every input is made up: `make_samples.py` generates it.
"""

import argparse
import io
import tempfile
from contextlib import ExitStack, chdir
from pathlib import Path

from PIL import Image
from playwright.sync_api import Browser, Page

from tests.browser import (
    CHROMIUM,
    button,
    cards,
    name_row,
    open_browser,
    region,
    rows,
    run_job,
    settle,
    upload,
)
from tests.harness import WAIT_SECONDS, Service

ROOT = Path(__file__).resolve().parent.parent
SAMPLES = ROOT / "service" / "web" / "samples"
IMAGES = ROOT / "docs" / "images"
INPUTS = {
    "page": SAMPLES / "customers.csv",
    "customers": SAMPLES / "customers.csv",
    "survey": ROOT / "examples" / "survey.csv",
    "texts": SAMPLES / "tickets.txt",
    "cells": ROOT / "examples" / "cells.csv.gz",
    "graph": SAMPLES / "services.csv",
    "question": SAMPLES / "tickets.txt",
    "report": SAMPLES / "customers.csv",
}


def whole_page(page: Page) -> bytes:
    page.set_viewport_size({"width": 1280, "height": 860})
    rows(page).nth(2).click()
    page.get_by_text("Likeliest clusters").wait_for()
    page.mouse.move(0, 0)
    settle(page)
    return page.screenshot()


def map_and_cards(page: Page) -> bytes:
    page.locator(".rows").evaluate("rows => rows.remove()")
    cards(page).first.scroll_into_view_if_needed()
    page.mouse.move(0, 0)
    settle(page)
    return page.locator(".explorer").screenshot()


def question(page: Page) -> bytes:
    """The first steps of docs/guide/steering.md."""
    page.set_viewport_size({"width": 1160, "height": 760})
    for row, name in enumerate(["App", "Account", "Billing"]):
        rows(page).nth(row).click()
        name_row(page, name)
    button(page, "Answer questions").click()
    region(page, "Question").locator("blockquote").wait_for()
    page.mouse.move(0, 0)
    settle(page)
    return page.locator(".explorer").screenshot()


def top_of_report(page: Page) -> bytes:
    report = page.request.get(page.url.replace("/#/", "/v1/") + "/report").text()
    page.goto("about:blank")
    page.set_content(report)
    page.set_viewport_size({"width": 900, "height": 1000})
    return page.screenshot()


def take(name: str, browser: Browser, url: str) -> None:
    page = browser.new_page(viewport={"width": 1040, "height": 700}, device_scale_factor=1.25)
    page.set_default_timeout(1000 * WAIT_SECONDS)
    page.goto(url)
    if (file := INPUTS[name]).parent == SAMPLES:
        button(page, file.name).click()
    else:
        upload(page, file.name, file.read_bytes())
        run_job(page)
    page.locator(".surface").wait_for()
    views = {"page": whole_page, "question": question, "report": top_of_report}
    png = views.get(name, map_and_cards)(page)
    page.close()
    # A palette makes the file a third of the size, and looks the same.
    picture = Image.open(io.BytesIO(png)).convert("RGB")
    picture = picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1000)
    picture.save(IMAGES / f"{name}.png", optimize=True)
    print(f"Wrote {IMAGES / name}.png")


def plot_the_python_example() -> None:
    """Runs the guide's own code, and plots what it leaves. Needs matplotlib."""
    from matplotlib.figure import Figure

    code = (ROOT / "docs/guide/python.md").read_text().split("```python")[1].split("```")[0]
    with chdir(ROOT):
        exec(code, names := {})
    figure = Figure(figsize=(9, 4), layout="constrained")
    axes = figure.subplots()
    for name, segment in names["customers"].groupby("segment"):
        axes.scatter(segment["x"], segment["y"], s=7, label=name)
    axes.set(aspect="equal", xticks=[], yticks=[])
    figure.legend(loc="outside right center", frameon=False, markerscale=2)
    figure.savefig(IMAGES / "python.png", dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"of {', '.join(INPUTS)}; all by default")
    parser.add_argument("--url", help="a running service; by default one is started")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(INPUTS):
        parser.error(f"no picture is called {', '.join(sorted(unknown))}")
    if not CHROMIUM:
        raise SystemExit("The pictures need Chromium on PATH.")
    with ExitStack() as stack:
        url = arguments.url
        if not url:
            service = Service(stack.enter_context(tempfile.TemporaryDirectory()))
            stack.callback(service.stop)
            url = service.wait_until_ready().url
        browser = stack.enter_context(open_browser())
        for name in arguments.names or INPUTS:
            take(name, browser, url)
    if not arguments.names:
        plot_the_python_example()


if __name__ == "__main__":
    main()
