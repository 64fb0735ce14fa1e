"""Retakes the manual's pictures of the page: python -m scripts.take_pictures [NAME…] [--url URL]

Every input is made up: a sample of the page, or a file that this script generates.
"""

import argparse
import csv
import io
import tempfile
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from PIL import Image
from playwright.sync_api import Browser, Page

from tests.browser import CHROMIUM, cards, open_browser, run_job, settle, upload
from tests.harness import Service

ROOT = Path(__file__).resolve().parent.parent
SAMPLES = ROOT / "service" / "web" / "samples"
IMAGES = ROOT / "docs" / "images"

ANSWERS = ["Strongly disagree", "Disagree", "Neutral", "Agree", "Strongly agree"]
QUESTIONS = ["fair_pay", "good_manager", "can_grow", "sane_workload", "likes_team", "will_stay"]
PLACES = ["office", "hybrid", "remote"]
# For each kind of respondent: how many there are, their mean answers, and where they work.
RESPONDENTS = [
    (230, [3.3, 3.5, 3.3, 3.1, 3.5, 3.6], [0.2, 0.7, 0.1]),
    (150, [2.8, 1.2, 2.9, 0.3, 3.1, 1.0], [0.8, 0.1, 0.1]),
    (120, [0.5, 2.9, 0.5, 3.2, 3.0, 1.2], [0.4, 0.4, 0.2]),
    (100, [3.0, 0.8, 1.0, 3.0, 0.5, 2.0], [0.1, 0.1, 0.8]),
]
CELL_TYPES = [400, 300, 220, 150, 90, 40]
N_GENES, N_MARKERS = 600, 25


def as_csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    csv.writer(text := io.StringIO()).writerows([header, *rows])
    return text.getvalue().encode()


def survey() -> bytes:
    """A staff survey: answers on a scale of five, in words."""
    random = np.random.default_rng(0)
    rows = [
        [
            *(ANSWERS[step] for step in random.normal(means, 0.6).round().clip(0, 4).astype(int)),
            random.choice(PLACES, p=places),
        ]
        for count, means, places in RESPONDENTS
        for _ in range(count)
    ]
    named = ([f"R{n + 1:03}", *row] for n, row in enumerate(random.permutation(rows)))
    return as_csv(["respondent_id", *QUESTIONS, "works"], named)


def cells() -> bytes:
    """Counts of genes in cells of six types, each with its marker genes, at unequal depths."""
    random = np.random.default_rng(0)
    rates = np.tile(random.lognormal(-1, 1, N_GENES), (len(CELL_TYPES), 1))
    for rate in rates:
        rate[random.choice(N_GENES, N_MARKERS, replace=False)] *= random.uniform(3, 9, N_MARKERS)
    types = random.permutation(np.repeat(np.arange(len(CELL_TYPES)), CELL_TYPES))
    counts = random.poisson(rates[types] * random.lognormal(0, 0.4, (len(types), 1)))
    genes = [f"GENE{n + 1}" for n in range(N_GENES)]
    return as_csv(["cell_id", *genes], ([f"cell-{n + 1}", *row] for n, row in enumerate(counts)))


def sample(name: str) -> tuple[str, Callable[[], bytes]]:
    return name, (SAMPLES / name).read_bytes


INPUTS = {
    "page": sample("customers.csv"),
    "customers": sample("customers.csv"),
    "survey": ("survey.csv", survey),
    "texts": sample("tickets.txt"),
    "cells": ("cells.csv", cells),
    "graph": sample("services.csv"),
}


def whole_page(page: Page) -> bytes:
    page.set_viewport_size({"width": 1280, "height": 860})
    page.locator(".rows tbody tr").nth(2).click()
    page.mouse.move(0, 0)
    settle(page)
    return page.screenshot()


def map_and_cards(page: Page) -> bytes:
    page.locator(".rows").evaluate("rows => rows.remove()")
    cards(page).first.scroll_into_view_if_needed()
    page.mouse.move(0, 0)
    settle(page)
    return page.locator(".explorer").screenshot()


def take(name: str, browser: Browser, url: str) -> None:
    file_name, content = INPUTS[name]
    page = browser.new_page(viewport={"width": 1040, "height": 700}, device_scale_factor=1.25)
    page.goto(url)
    upload(page, file_name, content())
    run_job(page)
    page.locator(".surface").wait_for()
    png = whole_page(page) if name == "page" else map_and_cards(page)
    page.close()
    # A palette makes the file a third of the size, and looks the same.
    picture = Image.open(io.BytesIO(png)).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
    picture.save(IMAGES / f"{name}.png", optimize=True)
    print(f"Wrote {IMAGES / name}.png")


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


if __name__ == "__main__":
    main()
