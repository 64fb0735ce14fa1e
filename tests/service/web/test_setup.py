"""The form that starts a job, and the list of jobs."""

import io
import re

import numpy as np
from PIL import Image
from playwright.sync_api import expect

from tests import samples
from tests.browser import api_path, button, cards, region, run_job, upload

JARGON = re.compile("feature|imput", re.IGNORECASE)


def with_gaps():
    """The shop, with a column that is empty in ten rows."""
    header, *lines = samples.shop().decode().splitlines()
    lines = [f"{line},{'' if n < 10 else 20 + n % 41}" for n, line in enumerate(lines)]
    return "\n".join([f"{header},age", *lines]).encode()


def test_column_weights_take_their_own_example_and_names_with_commas(page, client):
    content = samples.shop().replace(b"visits", b'"visits: web, app"')
    upload(page, "weights.csv", content)
    page.get_by_text("More options").click()
    weights = page.get_by_label("Column weights")
    weights.fill("spend=2")
    button(page, "Find clusters").click()
    expect(page.get_by_role("alert")).to_contain_text("Write each as column:number")

    weights.fill(page.get_by_text("How much columns count").inner_text().partition("such as ")[2])
    run_job(page, 3)

    options = client.get(api_path(page)).json()["options"]
    assert options["column_weights"] == {"spend": 2, "visits: web, app": 0.5}


def test_empty_cells_are_told_in_plain_words_and_not_for_a_column_that_is_off(page):
    upload(page, "gaps.csv", with_gaps())
    expect(page.get_by_role("list", name="Warnings")).to_contain_text(re.compile("10 .*filled in"))
    page.get_by_text("More options").click()
    assert not JARGON.search(page.locator("main").inner_text())
    page.get_by_role("checkbox", name="age").uncheck()

    run_job(page, 3)

    warnings = page.locator(".explorer .warning")
    expect(warnings).to_contain_text(re.compile('Not used for clustering: .*"age"'))
    expect(warnings).not_to_contain_text("filled in")
    expect(region(page, "How these clusters were found")).to_contain_text("age: Switched off")

    page.go_back()
    expect(page.get_by_role("checkbox", name="age")).not_to_be_checked()
    page.get_by_role("checkbox", name="visits").uncheck()
    page.reload()
    expect(page.locator(".columns label:has(:checked) .name")).to_have_text(["spend", "returns"])
    expect(page.get_by_label("Number of clusters")).to_have_value("3")


def test_a_red_square_on_white_has_two_segments(page):
    pixels = np.full((40, 40, 3), 255, np.uint8)
    pixels[10:30, 10:30] = 220, 20, 20
    Image.fromarray(pixels).save(png := io.BytesIO(), "PNG")
    upload(page, "square.png", png.getvalue())

    run_job(page)

    expect(cards(page).locator(".facts")).to_contain_text(["75% of the image", "25% of the image"])


def test_the_list_of_jobs_follows_them_and_finds_an_old_one(visit, start_api):
    api = start_api(readers=1)
    old, new = (samples.upload(api.client, samples.table(), name=n) for n in ("Old.csv", "new.csv"))
    oldest = samples.submit(api.client, old)
    for _ in range(55):
        api.client.post(f"{samples.submit(api.client, new)}/cancel").raise_for_status()
    page = visit(api, "/#/jobs")
    lines = page.locator(".listing a")
    expect(lines).to_have_count(50)

    page.get_by_label("Find a job").fill("old")
    expect(lines).to_contain_text(["queued"])
    expect(lines).to_have_count(1)
    lines.focus()
    api.client.post(f"{oldest}/cancel").raise_for_status()
    samples.submit(api.client, old)

    expect(lines).to_contain_text(["queued", "cancelled"])
    expect(lines.last).to_be_focused()
