"""A result on the page: map, cards and rows, the slider, and what can be taken home."""

import csv
import io
import re
from collections import Counter
from pathlib import Path

import numpy as np
from PIL import Image
from playwright.sync_api import expect
from redis import Redis

from tests.browser import (
    FLOWERS,
    SAMPLES,
    api_path,
    button,
    cards,
    current,
    download,
    rename,
    rows,
    run_job,
    settle,
    slider,
    upload,
)
from tests.compatibility import archive
from tests.harness import wait_until

RELEASED_STORE = Path(archive.__file__).parent / "snapshots" / "store-format-1.json.xz"
BLUE, YELLOW, RED = (0x42, 0x69, 0xD0), (0xEF, 0xB1, 0x18), (0xFF, 0x72, 0x5C)
COUNT_PIXELS = """(canvas, colour) => {
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    let count = 0;
    for (let at = 0; at < data.length; at += 4) {
        const isNear = colour.every((value, i) => Math.abs(value - data[at + i]) < 4);
        if (isNear && data[at + 3] > 200) count += 1;
    }
    return count;
}"""


def shows(page, colour):
    """Whether the map or the photo has this colour at full strength."""
    canvas = page.locator(".picture canvas")
    canvas.wait_for()
    settle(page)
    return canvas.evaluate(COUNT_PIXELS, list(colour)) > 30


def test_a_row_is_found_its_cluster_renamed_and_the_file_taken_home(visit, service, run):
    page = visit(service, run(FLOWERS.read_bytes(), n_clusters=3, name="flowers.csv"))
    expect(button(page, "Download as CSV")).to_be_in_viewport(ratio=1)

    slider(page).fill("5")
    expect(page.get_by_role("heading", name="5 clusters in 150 rows")).to_be_visible()
    page.get_by_label("Find a row").fill("7.9")
    expect(rows(page)).to_have_count(1)
    rows(page).click()
    rename(current(page, "article"), "=Giants")
    expect(rows(page)).to_contain_text("=Giants")
    name, content = download(page, "Download as CSV")

    table = list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))
    labels = service.client.get(f"{api_path(page)}/labels?n_clusters=5").json()["labels"]
    assert name == "flowers-5-clusters.csv"
    assert [int(row["cluster"]) for row in table] == labels
    (giant,) = [row for row in table if row["sepal_length"] == "7.9"]
    assert giant["cluster_name"].endswith("=Giants")
    for label, size in Counter(labels).items():
        expect(cards(page).nth(label)).to_contain_text(f"{size} row")

    page.reload()
    expect(cards(page)).to_have_count(5)
    expect(page.get_by_role("heading", name="=Giants")).to_be_visible()
    button(page, "Reset").click()
    expect(cards(page)).to_have_count(3)


def test_a_click_in_the_map_the_cards_or_the_rows_selects_in_the_others(visit, service, flower_job):
    page = visit(service, flower_job)
    path = api_path(page)
    labels = service.client.get(f"{path}/labels").json()["labels"]
    typical = service.client.get(f"{path}/rows?cluster=1").json()
    assert shows(page, BLUE)

    cards(page).nth(1).locator(".facts").click()
    expect(page.get_by_text(f"{typical['total']} rows, most typical first")).to_be_visible()
    expect(rows(page).first).to_have_attribute("data-row", str(typical["items"][0]["row"]))
    assert (shows(page, BLUE), shows(page, YELLOW)) == (False, True)

    button(page, "show all rows").click()
    page.get_by_label("Find a row").fill("7.9")
    expect(rows(page)).to_have_count(1)
    rows(page).click()
    expect(current(page, "article")).to_have_accessible_name(f"Cluster {labels[131]}")
    pin = page.locator(".pin").bounding_box()
    page.goto(service.url + flower_job)
    expect(rows(page)).to_have_count(50)
    assert shows(page, BLUE)

    page.mouse.click(pin["x"] + pin["width"] / 2, pin["y"] + pin["height"] / 2)
    # The dot of another flower may lie on the same pixel.
    clicked = page.locator(".tip strong").inner_text().removeprefix("row ")
    expect(current(page, "tr").get_by_role("rowheader")).to_have_text(clicked)
    expect(current(page, "tr")).to_be_in_viewport()
    expect(current(page, "article")).to_have_accessible_name(f"Cluster {labels[131]}")


def test_scrolling_lists_every_row_once(visit, service, flower_job):
    page = visit(service, flower_job)

    for listed in (50, 100, 150):
        expect(rows(page)).to_have_count(listed)
        page.locator(".scroller").evaluate("box => { box.scrollTop = box.scrollHeight; }")

    assert rows(page).locator("th").all_inner_texts() == [str(n + 1) for n in range(150)]
    expect(button(page, "Show more")).to_be_hidden()


def test_the_map_takes_the_colours_of_any_column(visit, service, flower_job):
    page = visit(service, flower_job)
    legend = page.get_by_role("list", name="Legend")

    page.get_by_label("Colour by").select_option(label="petal_width")
    expect(legend).to_have_text(re.compile(r"0\.1.*2\.4"))
    assert not shows(page, BLUE)
    page.locator(".surface").press("ArrowRight")
    expect(page.locator(".tip")).to_contain_text("petal_width: 0.2")

    page.get_by_label("Colour by").select_option(label="species")
    expect(legend.get_by_role("listitem")).to_have_count(3)
    expect(legend).to_contain_text("versicolor")
    assert shows(page, BLUE)


def test_the_slider_marks_the_best_level_and_goes_there(visit, service, flower_job):
    page = visit(service, flower_job)
    levels = service.client.get(f"{api_path(page)}/levels").json()["levels"]
    best = max(levels, key=lambda level: level["score"])["n_clusters"]
    slider(page).fill("9")
    expect(cards(page)).to_have_count(9)

    button(page, re.compile(f"^{best} clusters?, a good level")).click()

    expect(cards(page)).to_have_count(best)


def test_outliers_have_a_card_and_rows_of_their_own(visit, service, run):
    random = np.random.default_rng(0)
    blobs = np.repeat([[0, 0], [12, 0], [0, 12]], 100, axis=0) + random.normal(size=(300, 2))
    points = [*blobs, (30, 30), (-20, 25), (28, -22)]
    content = "\n".join(["a,b", *(f"{a:.2f},{b:.2f}" for a, b in points)])
    page = visit(service, run(content, n_clusters=3, outliers=True))

    page.get_by_role("article", name="Outliers").click()

    expect(page.get_by_role("heading", name="3 clusters in 303 rows")).to_be_visible()
    expect(rows(page).filter(has_text="-22")).to_contain_text("Outliers")
    expect(page.get_by_role("checkbox", name="belong nowhere")).to_be_checked()


def test_a_graph_shows_its_edges_and_each_communitys_members(page):
    upload(page, "services.csv", (SAMPLES / "services.csv").read_bytes())
    expect(page.get_by_text("Read as a graph: 300 nodes")).to_be_visible()
    run_job(page, 5)
    expect(page.get_by_text("Modularity", exact=True)).to_be_visible()
    expect(cards(page).first).to_contain_text(re.compile(r"Best connected: shop-\d+"))

    button(cards(page).last, "List all").click()

    expect(rows(page).first).to_contain_text("stock-")
    assert rows(page).filter(has_text="stock-").count() >= 33
    settle(page)
    with_edges = page.locator(".surface canvas").evaluate("canvas => canvas.toDataURL()")
    page.route("**/edges?*", lambda route: route.fulfill(json={"edges": [], "total": 0}))
    page.reload()
    button(cards(page).last, "List all").click()
    settle(page)
    without = page.locator(".surface canvas").evaluate("canvas => canvas.toDataURL()")
    assert len(with_edges) > 1.2 * len(without)


def test_texts_show_their_words_and_can_be_searched(page):
    upload(page, "tickets.txt", (SAMPLES / "tickets.txt").read_bytes())
    expect(page.get_by_text("Read as texts: 250 texts.")).to_be_visible()
    page.get_by_text("More options").click()
    page.get_by_label("Compare texts by").select_option("words")

    run_job(page, 5)

    assert {"parcel", "invoice", "password"} <= set(page.locator(".words li").all_inner_texts())
    page.get_by_label("Find a text").fill("REFUND")
    expect(rows(page).first.locator("mark")).to_have_text("refund")
    rows(page).first.click()
    expect(current(page, "article")).to_contain_text("invoice")


def test_a_photo_is_there_when_its_job_is_opened_and_its_segments_can_be_picked(
    visit, service, run
):
    stripes = [(200, 20, 20), (20, 200, 20), (20, 20, 200)]
    pixels = np.repeat(np.array([stripes] * 40, np.uint8), [30, 20, 10], axis=1)
    Image.fromarray(pixels).save(png := io.BytesIO(), "PNG")
    page = visit(service, run(png.getvalue(), n_clusters=3, name="flag.png"))

    wait_until(lambda: shows(page, stripes[1]), "the photo")
    expect(cards(page).first.get_by_role("img", name="Mean colour")).to_have_css(
        "background-color", re.compile(r"rgb\((19|20)\d, [12]\d, [12]\d\)")
    )
    canvas = page.locator(".photo canvas")
    box = canvas.bounding_box()
    canvas.click(position={"x": 0.65 * box["width"], "y": box["height"] / 2})
    expect(current(page, "article")).to_have_accessible_name("Cluster 1")
    assert (shows(page, stripes[0]), shows(page, stripes[1])) == (False, True)

    slider(page).fill("2")
    expect(cards(page)).to_have_count(2)
    segments = Image.open(io.BytesIO(download(page, "Download as PNG")[1]))
    assert (segments.size, len(segments.getcolors())) == ((60, 40), 2)


def test_a_map_of_70_000_rows_is_drawn_and_can_be_pointed_at(visit, service, flower_job):
    page = visit(service, flower_job)
    path = api_path(page)
    # Clustering that many rows would take longer than all other tests of the page together.
    labels = np.arange(70_000) % 3
    many = {"labels": labels.tolist(), "confidence": [1] * 70_000}
    result = service.client.get(f"{path}/result").json() | many
    points = (np.random.default_rng(0).normal(size=(70_000, 2)) + 4 * labels[:, None]).tolist()
    assert shows(page, BLUE)
    page.route(f"**{path}/result", lambda route: route.fulfill(json=result))
    page.route(f"**{path}/map", lambda route: route.fulfill(json={"points": points}))

    page.reload()

    expect(page.locator(".headline")).to_contain_text("70,000")
    assert all(shows(page, colour) for colour in (BLUE, YELLOW, RED))
    page.locator(".surface").press("ArrowRight")
    page.keyboard.press("ArrowLeft")
    expect(page.locator(".tip")).to_contain_text("row 70,000")


def test_a_job_outlives_its_dataset_and_says_what_went_with_it(visit, service, run):
    address = run(FLOWERS.read_bytes(), n_clusters=3, name="gone.csv")
    job = service.client.get(f"/v1{address.removeprefix('/#')}").json()
    service.client.delete(job["links"]["dataset"]).raise_for_status()

    page = visit(service, address, refusals=[404])

    expect(page.get_by_text("The uploaded file was deleted")).to_be_visible()
    expect(cards(page)).to_have_count(3)
    assert shows(page, BLUE)
    assert download(page, "Download as CSV")[0] == "gone-3-labels.csv"


def test_jobs_that_the_first_release_stored_open_and_say_what_they_lack(visit, redis, start_api):
    archive.restore(RELEASED_STORE, Redis.from_url(redis.url))
    api = start_api(readers=1)
    jobs = api.client.get("/v1/jobs?status=succeeded").json()["items"]
    by_kind = {job["kind"]: job["id"] for job in jobs}
    assert len(by_kind) == 4

    for kind, job_id in by_kind.items():
        page = visit(api, f"/#/jobs/{job_id}", refusals=[404, 409])
        expect(page.get_by_text("An earlier version made this job")).to_be_visible()
        slider(page).fill("4")
        expect(cards(page)).to_have_count(4)
        wait_until(lambda page=page: shows(page, BLUE), "the picture")
        assert download(page, "Download as PNG" if kind == "image" else "Download as CSV")[1]
        expect(page.get_by_role("alert")).to_have_count(0)
