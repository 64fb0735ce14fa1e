"""The web page, in a real browser and on a real service."""

import csv
import io
import json
import re
import subprocess
from collections import Counter
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from mbne_core.describe.layout import draw_map
from tests.browser import button, cards, run_job
from tests.harness import RedisServer, wait_until

ROOT = Path(__file__).parents[3]
FLOWERS = ROOT / "examples" / "flowers.csv"
MARKUP = "<img src=x onerror=alert(1)>"
COUNT_COLOURS = """canvas => {
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    const counts = new Map();
    for (const pixel of new Uint32Array(data.buffer)) {
        if (pixel >>> 24 > 200) counts.set(pixel, (counts.get(pixel) ?? 0) + 1);
    }
    return [...counts.values()].filter((count) => count > 150).length;
}"""


def upload(page, name, content):
    file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
    page.locator("input[type=file]").set_input_files(file)


def download(page, name):
    with page.expect_download() as pending:
        button(page, name).click()
    return pending.value.suggested_filename, pending.value.path().read_bytes()


def api_path(page):
    return "/v1" + page.url.partition("#")[2]


def colours_on_map(page):
    return page.locator(".surface canvas").evaluate(COUNT_COLOURS)


def overflows(page):
    return page.evaluate(
        "document.documentElement.scrollWidth > document.documentElement.clientWidth"
    )


@pytest.fixture(scope="module")
def flower_job(client):
    """The page's address for a finished job."""
    query = {"n_clusters": 3, "name": "flowers.csv", "wait": 300}
    result = client.post("/v1/cluster", params=query, content=FLOWERS.read_bytes())
    return f"/#/jobs/{result.raise_for_status().json()['job_id']}"


@pytest.fixture
def start_api(start_service, tmp_path):
    """Starts a service without a worker, on which a job stays queued."""
    with ExitStack() as stack:
        redis = RedisServer(tmp_path)
        stack.callback(redis.stop)
        yield lambda **settings: start_service(
            "api", redis_url=redis.url, **settings
        ).wait_until_ready("/healthz")


def test_a_table_goes_from_upload_to_result_to_another_cut_to_download(page, client):
    upload(page, "flowers.csv", FLOWERS.read_bytes())
    expect(page.get_by_text("Read as a table: 150 rows and 5 columns.")).to_be_visible()
    expect(page.get_by_role("checkbox", name="species")).not_to_be_checked()
    page.get_by_role("checkbox", name="sepal_width").uncheck()

    run_job(page, 3)

    assert client.get(api_path(page)).json()["options"]["exclude"] == ["sepal_width"]
    expect(cards(page)).to_have_count(3)
    expect(cards(page).filter(has_text="petal_length").first).to_be_visible()
    expect(cards(page).filter(has_text="sepal_width")).to_have_count(0)
    expect(page.get_by_role("img", name=re.compile("models? made the embedding"))).to_be_visible()
    wait_until(lambda: colours_on_map(page) >= 3, "the map")
    before = colours_on_map(page)

    page.get_by_role("slider", name="Clusters").fill("5")
    expect(cards(page)).to_have_count(5)
    wait_until(lambda: colours_on_map(page) > before, "the map's new colours")
    name, content = download(page, "Labels as CSV")

    labels = [int(row["label"]) for row in csv.DictReader(io.StringIO(content.decode()))]
    assert name == "flowers-labels.csv"
    assert labels == client.get(f"{api_path(page)}/labels?n_clusters=5").json()["labels"]
    for label, size in Counter(labels).items():
        expect(cards(page).nth(label)).to_contain_text(f"{size} row")

    button(page, "Run with 5").click()
    expect(page.locator(".headline")).to_contain_text("Clusters5")
    assert client.get(api_path(page)).json()["options"]["exclude"] == ["sepal_width"]


def test_a_table_of_categories_starts_with_them_on_and_needs_one(page):
    rows = ["red,round", "red,round", "red,flat", "blue,long", "green,long", "blue,long"] * 8
    upload(page, "things.csv", "\n".join(["colour,shape", *rows]).encode())
    expect(page.get_by_text("2 of 2 columns used")).to_be_visible()

    for checkbox in page.get_by_role("checkbox").all():
        checkbox.uncheck()
    button(page, "Find clusters").click()
    expect(page.get_by_role("alert")).to_contain_text("No column is switched on")

    page.get_by_role("checkbox", name="shape").check()
    run_job(page, 2)
    expect(page.get_by_role("row", name="shape=long")).to_contain_text("50%")


def test_the_graph_sample_names_its_best_connected_nodes(page):
    button(page, "services.csv").click()
    expect(page.get_by_text("Read as a graph: 300 nodes")).to_be_visible()

    run_job(page, 5)

    expect(page.get_by_text("Modularity", exact=True)).to_be_visible()
    expect(cards(page).first).to_contain_text(re.compile(r"Best connected: shop-\d+"))


def test_the_text_sample_shows_each_clusters_words(page):
    button(page, "tickets.txt").click()
    expect(page.get_by_text("Read as texts: 250 texts.")).to_be_visible()

    run_job(page, 5)

    words = page.locator(".words li").all_inner_texts()
    assert {"parcel", "invoice", "password"} <= set(words)


def test_an_image_shows_its_segments_over_itself_and_can_be_cut_again(page):
    pixels = np.random.default_rng(0).integers(0, 40, (20, 30, 3), np.uint8)
    for band in range(3):
        pixels[:, 10 * band : 10 * band + 10, band] += 200
    Image.fromarray(pixels).save(png := io.BytesIO(), "PNG")
    upload(page, "flag.png", png.getvalue())

    run_job(page, 3)

    expect(page.locator(".overlay img")).to_have_count(2)
    for image in page.locator(".overlay img").all():
        expect(image).to_have_js_property("naturalWidth", 30)
    page.get_by_role("slider", name="Clusters").fill("2")
    expect(cards(page)).to_have_count(2)
    segments = Image.open(io.BytesIO(download(page, "Segments as PNG")[1]))
    assert (segments.size, len(segments.getcolors())) == ((30, 20), 2)


@pytest.mark.parametrize(
    ("sample", "reading"), [("customers", "1,200 rows"), ("pagoda", "an image")]
)
def test_the_other_samples_can_be_read(page, sample, reading):
    button(page, sample).click()

    expect(page.get_by_text(re.compile("^Read as"))).to_contain_text(reading)


def test_a_bad_file_gets_the_services_explanation_and_the_next_file_works(visit, service):
    junk = bytes(range(256)) * 4
    problem = service.client.post("/v1/datasets", content=junk).json()
    page = visit(service, refusals=[problem["status"]])

    upload(page, "junk.bin", junk)
    expect(page.get_by_role("alert")).to_contain_text(problem["detail"])

    upload(page, "flowers.csv", FLOWERS.read_bytes())
    expect(page.get_by_role("heading", name="flowers.csv")).to_be_visible()


def test_a_dropped_file_can_be_read_again_as_a_graph(page):
    files = page.evaluate_handle(
        """() => {
            const transfer = new DataTransfer();
            transfer.items.add(new File(["1 2\\n2 3\\n3 1\\n3 4\\n4 5\\n"], "pairs.txt"));
            return transfer;
        }"""
    )
    page.locator(".drop").dispatch_event("drop", {"dataTransfer": files})
    expect(page.get_by_role("list", name="Warnings")).to_contain_text("kind=graph")

    page.get_by_text("Not read as you meant?").click()
    page.locator("select[name=kind]").select_option("graph")
    button(page, "Read the file again").click()

    expect(page.get_by_text("Read as a graph: 5 nodes and 5 edges.")).to_be_visible()


def test_names_stay_text_in_the_page_and_in_its_curl_command(page, client, tmp_path):
    name = f"it's $(touch hacked) {MARKUP}.csv"
    rows = [f"{MARKUP}{n},{n % 2 * 50 + n % 7},{n % 2 * 50 + n % 5},{n % 3}" for n in range(40)]
    (tmp_path / name).write_text("\n".join([f"id,{MARKUP},b,\"c, 'd'\"", *rows]))
    upload(page, name, (tmp_path / name).read_bytes())
    expect(page.get_by_role("checkbox", name=MARKUP)).to_be_checked()
    page.get_by_role("checkbox", name="c, 'd'").uncheck()

    run_job(page, 2)

    expect(page.get_by_role("heading", level=1)).to_have_text(name)
    expect(cards(page).first.get_by_role("rowheader", name=MARKUP)).to_be_visible()
    expect(cards(page).first).to_contain_text(f"Typical: {MARKUP}")
    expect(page.locator("main img")).to_have_count(0)
    command = page.locator("pre").inner_text()
    answer = json.loads(subprocess.check_output(["sh", "-c", command], cwd=tmp_path))
    again = client.get(answer["links"]["self"], params={"wait": 300}).json()
    assert again["options"] == client.get(api_path(page)).json()["options"]
    assert [file.name for file in tmp_path.iterdir()] == [name]


def test_a_job_has_its_own_address_and_is_listed(visit, service, flower_job):
    page = visit(service, "/#/jobs", refusals=[404])

    page.locator(f"a[href='{flower_job[1:]}']").click()
    expect(cards(page)).to_have_count(3)
    page.reload()
    expect(cards(page)).to_have_count(3)

    button(page, "Change options").click()
    expect(page.get_by_label("Number of clusters")).to_have_value("3")


def test_pointing_at_a_dot_tells_its_row(visit, service, flower_job):
    page = visit(service, flower_job)
    labels = service.client.get(f"{api_path(page)}/labels").json()["labels"]
    tip = page.locator(".tip")

    page.locator(".surface").press("ArrowRight")
    page.keyboard.press("ArrowRight")
    expect(tip).to_contain_text(f"row 2Cluster {labels[1]}")
    box = page.locator(".marker").bounding_box()
    page.keyboard.press("Escape")
    expect(tip).to_be_hidden()

    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    expect(tip).to_contain_text("row 2Cluster")


def test_a_map_of_70_000_rows_is_drawn_and_can_be_pointed_at(visit, service, flower_job):
    page = visit(service, flower_job)
    path = api_path(page)
    # Clustering that many rows would take longer than all other tests of the page together.
    labels = np.arange(70_000) % 3
    rows = {
        "labels": labels.tolist(),
        "confidence": [1] * 70_000,
        "sizes": [23_334, 23_333, 23_333],
    }
    result = service.client.get(f"{path}/result").json() | rows
    points = draw_map(np.eye(3)[labels], labels, seed=0).tolist()
    page.route(f"**{path}/result", lambda route: route.fulfill(json=result))
    page.route(f"**{path}/map", lambda route: route.fulfill(json={"points": points}))
    expect(cards(page)).to_have_count(3)

    page.reload()

    expect(page.locator(".headline")).to_contain_text("70,000")
    wait_until(lambda: colours_on_map(page) >= 3, "the map")
    page.locator(".surface").press("ArrowRight")
    page.keyboard.press("ArrowLeft")
    expect(page.locator(".tip")).to_contain_text("row 70,000")


def test_the_keyboard_alone_gets_from_a_file_to_another_cut(page):
    def tab_to(target):
        expect(target).to_be_attached()
        for _ in range(40):
            page.keyboard.press("Tab")
            if target.evaluate("element => element === document.activeElement"):
                return
        raise AssertionError(f"The tab key does not reach {target}.")

    with page.expect_file_chooser() as chooser:
        tab_to(page.locator("input[type=file]"))
        page.keyboard.press("Space")
    chooser.value.set_files(FLOWERS)
    tab_to(page.get_by_label("Number of clusters"))
    page.keyboard.type("3\n")
    tab_to(page.get_by_role("slider", name="Clusters"))
    page.keyboard.press("ArrowLeft")

    expect(cards(page)).to_have_count(2)


def test_every_screen_fits_a_phone_in_the_dark(visit, service, flower_job):
    phone = {"viewport": {"width": 360, "height": 740}, "is_mobile": True, "has_touch": True}
    page = visit(service, flower_job, refusals=[404], color_scheme="dark", **phone)

    expect(cards(page)).to_have_count(3)
    assert not overflows(page)
    background = page.evaluate("getComputedStyle(document.body).backgroundColor")
    assert max(map(int, re.findall(r"\d+", background))) < 60
    button(page, "Change options").tap()
    expect(button(page, "Find clusters")).to_be_visible()
    assert not overflows(page)
    page.get_by_role("link", name="New").tap()
    expect(button(page, "customers.csv")).to_be_visible()
    assert not overflows(page)


def test_the_page_asks_for_a_key_then_cancels_and_deletes_a_job(visit, start_api):
    page = visit(start_api(api_keys="sesame"), refusals=[401])

    page.get_by_label("API key").fill("barley")
    page.keyboard.press("Enter")
    expect(page.get_by_text("That key was not accepted.")).to_be_visible()
    page.get_by_label("API key").fill("sesame")
    page.keyboard.press("Enter")

    upload(page, "flowers.csv", FLOWERS.read_bytes())
    button(page, "Find clusters").click()
    expect(page.get_by_text("Waiting for a worker")).to_be_visible()
    button(page, "Cancel").click()
    expect(page.get_by_text("This job was cancelled.")).to_be_visible()

    page.on("dialog", lambda dialog: dialog.accept())
    button(page, "Delete").click()
    expect(page.get_by_text("None yet.")).to_be_visible()


def test_an_unknown_job_says_so(visit, service):
    page = visit(service, "/#/jobs/gone", refusals=[404])

    expect(page.get_by_role("alert")).to_contain_text("expired")


def test_the_api_reference_works_offline(visit, service):
    page = visit(service, "/docs")

    page.get_by_text("/healthz", exact=True).click()
    button(page, "Try it out").click()
    button(page, "Execute").click()

    expect(page.locator(".live-responses-table")).to_contain_text("200")
