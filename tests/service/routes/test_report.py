"""The report, opened from a file in a browser."""

import pandas as pd
import pytest

from tests import samples
from tests.browser import CHROMIUM, open_browser
from tests.samples import expect, run

MARKUP = '</style></svg></pre>"><img src=x onerror=alert(1)>&amp;'
FRAME = pd.DataFrame(samples.blobs(90).round(2), columns=["a", "b" + MARKUP, "c", "d"])
FRAME["replied"] = [int(row % 3 == 1 and row < 45) for row in range(90)]
FRAME["town"] = [f"{row % 2}{MARKUP}" for row in range(90)]
FRAME["id"] = [f"{row}{MARKUP}" for row in range(90)]
SECTIONS = ["Clusters", "Profile", "Stability", "Method"]


@pytest.fixture(scope="module")
def open_report(client, tmp_path_factory):
    """The page is offline, and a request for anything but the file fails the test."""
    if not CHROMIUM:
        pytest.skip("no chromium on PATH")
    path, faults = tmp_path_factory.mktemp("report") / "report.html", []
    with open_browser() as browser:
        page = browser.new_page(offline=True)
        page.on("request", lambda asked: asked.url == path.as_uri() or faults.append(asked.url))
        page.on("console", lambda message: faults.append(message.text))

        def open_file(job, **query):
            response = client.get(f"{job}/report", params=query)
            assert response.headers["content-type"] == "text/html; charset=utf-8", response.text
            assert response.headers["content-disposition"].startswith("attachment")
            path.write_bytes(response.content)
            page.goto(path.as_uri())
            assert faults == [] and page.locator("script, a, link").count() == 0
            return page

        yield open_file


@pytest.fixture(scope="module")
def job(client):
    dataset = samples.upload(client, FRAME.to_csv(index=False).encode(), name=MARKUP)
    options = {"n_clusters": 3, "exclude": ["replied", "town"], "id_column": "id"}
    job = samples.submit(client, dataset, **options)
    assert samples.wait_for_end(client, job)["status"] == "succeeded"
    expect(client.patch(f"{job}/clusters/1", json={"name": MARKUP}), 200)
    return job


def cells(page, row):
    return page.locator(row).first.locator("td").all_inner_texts()


def test_a_tables_report_has_the_figures_of_the_other_routes(client, job, open_report):
    page, labels = open_report(job), client.get(f"{job}/labels").json()["labels"]
    sections = ["Rates", "Clusters", "Profile", "Rules", "Stability", "Method"]
    assert page.locator("h2").all_inner_texts() == sections
    assert page.locator("h1").inner_text() == "3 clusters in 90 rows"
    rates = ["50%" if label == labels[1] else "0%" for label in range(3)]
    assert cells(page, "#rates tr:has-text('replied')") == ["17%", *rates]
    means = [FRAME.a.mean(), *FRAME.a.groupby(labels).mean()]
    assert cells(page, "#profile tbody tr") == [f"{mean:z.1f}".replace("-", "−") for mean in means]
    assert page.locator("pre").inner_text() == client.get(f"{job}/rules").json()["sql"]
    dots = [path.get_attribute("d").count("M") for path in page.locator(".dots path").all()]
    assert dots == [30, 30, 30]
    assert open_report(job, n_clusters=2).locator("article").count() == 2


def test_users_text_stays_text(job, open_report):
    page = open_report(job)
    assert page.locator("img").count() == 0 and page.title() == f"Clusters in {MARKUP}"
    assert page.locator("h3 bdi").all_inner_texts()[1] == MARKUP
    for part in ("#profile", "#rules", "pre", "#method"):
        assert f"b{MARKUP}".replace('"', '""' if part == "pre" else '"') in page.inner_text(part)


@pytest.mark.parametrize("width", [360, 690])
def test_nothing_sticks_out_of_a_phone_or_a_printed_page(job, open_report, width):
    page = open_report(job)
    page.set_viewport_size({"width": width, "height": 900})
    page.emulate_media(media="print" if width == 690 else "screen")
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    page.emulate_media(media="screen")


def test_an_edited_jobs_report_says_what_was_done(client, job, open_report):
    edit = expect(client.post(f"{job}/refine?wait=60", json={"merge": [[0, 2]]}), 200)
    page = open_report(edit["links"]["self"])
    plan = client.get(edit["links"]["result"]).json()["plan"]
    assert page.locator("article").count() == 2 and MARKUP in page.inner_text("#clusters")
    method = page.inner_text("#method")
    assert plan["choice"] in method and f"an edit of {edit['parent_id']}" in method


@pytest.mark.parametrize(
    ("content", "options", "title", "mark"),
    [
        (samples.texts(), {"text_by": "words"}, "2 clusters in 40 texts", ".previews li"),
        (
            samples.graph() + b"\nc,a1",
            {"method": "fmbn-e"},
            "2 clusters in 17 nodes",
            ".edges[d^=M]",
        ),
        (samples.image(), {}, "A photo in 2 segments", "img[src^='data:image/png']"),
    ],
    ids=["texts", "graph", "photo"],
)
def test_each_kind_of_data_has_a_report(client, open_report, content, options, title, mark):
    page = open_report(run(client, content, n_clusters=2, **options))
    assert page.locator("h1").inner_text() == title and page.locator(mark).count() > 0
    assert page.locator("h2").all_inner_texts() == SECTIONS
    assert page.evaluate("[...document.images].every((image) => image.naturalWidth === 24)")
