"""Keeping a result in the page: names that last, models, and next month's file."""

from playwright.sync_api import expect

from tests import samples
from tests.browser import (
    api_path,
    button,
    cards,
    download,
    download_rows,
    name_row,
    region,
    rename,
    rows,
    run_job,
    slider,
    upload,
)

MARKUP = "<b>Q1</b> & co"


def with_newcomers():
    """The shop's customers, and twenty of a kind that it never had."""
    newcomers = [
        f"N{n},2024-02-{n + 1:02},{70 + n % 3},{70 + n % 4},{70 + n % 5}" for n in range(20)
    ]
    return b"\n".join([samples.shop(), *map(str.encode, newcomers)])


def test_a_result_is_saved_as_a_model_that_labels_a_dropped_file(visit, service, client, run):
    page = visit(service, run(samples.shop(), n_clusters=3), refusals=[422])
    job = client.get(api_path(page)).json()
    expect(page.locator(".title time")).to_have_attribute("datetime", job["expires_at"])
    own = rows(page).first.locator(".cluster").inner_text()
    rename(cards(page).filter(has_text=own), "Big spenders")

    button(page, "Save as a model").click()
    page.get_by_label("Name of the model").fill(MARKUP)
    page.keyboard.press("Enter")
    page.get_by_role("link", name=MARKUP).click()
    expect(page.get_by_role("heading", level=1)).to_have_text(MARKUP)
    client.delete(job["links"]["self"]).raise_for_status()

    upload(page, "short.csv", b"spend,visits\n1,2\n3,4\n")
    expect(page.get_by_role("alert")).to_contain_text("returns")
    upload(page, "june.csv", with_newcomers())
    outcome = region(page, "Clusters")
    expect(outcome).to_contain_text("110 rows of june.csv")
    expect(outcome).to_contain_text("Unlike the model’s own rows:")
    table = download_rows(page)
    assert {line["cluster_name"] for line in table[:90:3]} == {"Big spenders"}
    n_big = sum(line["cluster_name"] == "Big spenders" for line in table)
    big = outcome.get_by_role("row", name="Big spenders").get_by_role("cell")
    expect(big).to_have_text(["33%", f"{n_big / 110:.0%}", str(n_big)])

    name, content = download(page, "Download the model")
    page.on("dialog", lambda dialog: dialog.accept())
    button(page, "Delete").click()
    page.get_by_label("Find a model").fill("</b> &")
    expect(page.get_by_text("None has that in its name")).to_be_visible()
    upload(page, name, content)
    expect(page.get_by_role("row", name="Big spenders")).to_be_visible()
    client.delete(api_path(page)).raise_for_status()


def test_next_months_file_finds_its_earlier_job_and_shows_the_changes(page, client, run):
    earlier = run(samples.shop(), n_clusters=3, name="May's shop.csv").removeprefix("/#/jobs/")
    client.patch(f"/v1/jobs/{earlier}/clusters/0", json={"name": "Regulars"}).raise_for_status()
    upload(page, "june.csv", with_newcomers())
    page.get_by_text("More options").click()
    page.get_by_label("Find a job or a model").fill("may's")
    choice = page.get_by_label("Keep the names of")
    expect(choice.get_by_role("option").filter(has_not_text="May's")).to_have_text(["none"])
    choice.select_option(earlier)
    run_job(page)

    button(page, "Changes").click()

    changes = region(page, "Changes")
    expect(changes).to_contain_text("Since the earlier job: 1 new, 3 kept.")
    regulars = changes.get_by_role("row", name="Regulars").get_by_role("cell")
    expect(regulars).to_have_text(["kept", "30", "30"])
    expect(changes).to_contain_text("Of 90 rows that are in both, none moved")


def test_run_again_keeps_examples_and_names_typed_at_any_number(visit, service, client, run):
    page = visit(service, run(samples.shop(), n_clusters=2))
    expect(page.get_by_label("Keep my names")).to_be_hidden()
    slider(page).fill("3")
    expect(cards(page)).to_have_count(3)
    own = rows(page).first.locator(".cluster").inner_text()
    rename(cards(page).filter(has_text=own), "Big spenders")
    button(page, "Reset").click()
    expect(cards(page)).to_have_count(2)
    page.reload()

    page.get_by_label("Number of clusters").fill("3")
    page.get_by_role("checkbox", name="returns").uncheck()
    button(page, "Run again").click()
    expect(cards(page)).to_have_count(3)
    expect(rows(page).first).to_contain_text("Big spenders")

    rows(page).nth(1).click()
    name_row(page, "Visitors")
    page.get_by_label("Number of clusters").fill("")
    page.get_by_role("checkbox", name="returns").check()
    button(page, "Run again").click()
    expect(button(page, "Undo")).to_be_hidden()
    expect(rows(page)).to_contain_text(["Big spenders", "Visitorsexample"])
    assert client.get(api_path(page)).json()["options"]["exclude"] is None
