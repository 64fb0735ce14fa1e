"""Searching and selecting in a result, and what must not be lost on the way."""

import re

from playwright.sync_api import expect

from tests import samples
from tests.browser import (
    api_path,
    button,
    cards,
    current,
    download,
    region,
    rename,
    rows,
    settle,
    slider,
)

LONG_NAME = "Customers who ask where their parcel has got to, again and again"
CUT_OFF = """() => [...document.querySelectorAll(".explorer *")].filter((element) => {
    if (!element.textContent || !element.checkVisibility()) return false;
    const hides = getComputedStyle(element).overflow === "hidden";
    const wider = element.scrollWidth > element.clientWidth + 1;
    const higher = element.scrollHeight > element.clientHeight + 1;
    return (hides && (wider || higher)) || element.getBoundingClientRect().right > innerWidth;
}).map((element) => element.textContent)"""


def test_a_search_is_of_all_rows_with_the_exact_id_first(visit, service, shop_job):
    page = visit(service, shop_job)
    search, surface = page.get_by_label("Find a row"), page.locator(".surface")
    surface.press("ArrowLeft")
    surface.press("Enter")
    expect(rows(page).first).to_contain_text("C1")
    dot = page.locator(".pin").bounding_box()

    search.fill("c2")

    expect(rows(page)).to_have_count(11)
    expect(rows(page).first.get_by_role("cell", name="C2", exact=True)).to_be_visible()
    expect(current(page, "tr")).to_have_count(0)

    page.mouse.click(dot["x"] + dot["width"] / 2, dot["y"] + dot["height"] / 2)
    expect(current(page, "tr")).to_have_count(1)
    expect(search).to_have_value("c2")
    search.fill("c3")
    expect(page.get_by_text("11 rows found")).to_be_visible()
    expect(rows(page).filter(has_text="C3")).to_have_count(11)


def test_back_and_reload_keep_the_search_the_selection_and_the_colours(visit, service, shop_job):
    page = visit(service, shop_job)
    slider(page).fill("2")
    page.get_by_label("Colour by").select_option(label="joined")
    page.get_by_label("Find a row").fill("C4")
    expect(rows(page)).to_have_count(11)
    rows(page).filter(has_text="C45").click()

    def leave_and_come_back():
        page.get_by_role("link", name="Jobs").click()
        page.get_by_label("Find a job").wait_for()
        page.go_back()

    for go in (page.reload, leave_and_come_back):
        go()
        expect(cards(page)).to_have_count(2)
        expect(rows(page)).to_have_count(11)
        expect(current(page, "tr")).to_contain_text("C45")
        expect(page.get_by_role("list", name="Legend")).to_contain_text("2021")

    cards(page).last.locator(".name").click()
    page.reload()
    expect(page.get_by_text("30 rows, most typical first")).to_be_visible()


def test_dates_are_a_scale_of_colours(visit, service, shop_job):
    page = visit(service, shop_job, locale="en-GB", timezone_id="America/Los_Angeles")

    page.get_by_label("Colour by").select_option(label="joined")

    legend = page.get_by_role("list", name="Legend").get_by_role("listitem")
    expect(legend).to_have_text(["≤ 24 Jan 2021≥ 18 Mar 2023"])
    page.locator(".surface").press("ArrowRight")
    expect(page.locator(".tip")).to_contain_text("joined: 15 Jan 2021")


def test_a_download_just_after_a_move_of_the_slider_has_the_new_number(visit, service, shop_job):
    page = visit(service, shop_job)
    held = []
    page.route("**/result?n_clusters=5", lambda route: held.append(route))
    with page.expect_request("**/result?n_clusters=5"):
        slider(page).fill("5")

    with page.expect_download() as pending:
        button(page, "Download as CSV").click()
        held[0].continue_()

    lines = pending.value.path().read_text().splitlines()[1:]
    assert pending.value.suggested_filename == "shop-5-clusters.csv"
    assert len({line.split(",")[5] for line in lines}) == 5


def test_the_slider_ends_at_the_most_clusters_that_the_data_can_have(visit, service, run):
    page = visit(service, run("\n".join(["a,b", *["0,0", "0,9", "9,0", "9,9"] * 10])))

    slider(page).press("End")

    expect(slider(page)).to_have_attribute("max", "4")
    expect(cards(page)).to_have_count(4)
    expect(page.get_by_role("alert")).to_have_count(0)


def test_a_cluster_has_its_last_name_at_every_number(visit, service, run):
    page = visit(service, run(samples.shop(), n_clusters=3))
    rename(cards(page).nth(0), "First")
    rename(cards(page).nth(1), "Second")
    rename(cards(page).nth(2), "Third")
    slider(page).fill("2")
    expect(page.get_by_text("is split or merged here")).to_have_count(2)
    rename(cards(page).last, "Alone")

    button(page, "Reset").click()

    expect(cards(page)).to_have_count(3)
    names = cards(page).locator(".name").all_inner_texts()
    assert "Alone" in names and len({"First", "Second", "Third"} & set(names)) == 2
    expect(page.get_by_text("split or merged")).to_have_count(0)


def test_a_network_cut_loses_no_name_and_the_rows_come_back(visit, service, run):
    page = visit(service, run(samples.shop(), n_clusters=3), refusals=[0])
    page.locator(".surface").wait_for()
    page.context.set_offline(True)

    rename(cards(page).first, "Typed in a tunnel")
    cards(page).first.locator(".facts").click()
    expect(page.get_by_text("No answer from the service")).to_be_visible()
    expect(cards(page).first.locator(".name")).to_have_text("Typed in a tunnel")
    page.context.set_offline(False)

    expect(rows(page).filter(has_text="Typed in a tunnel")).to_have_count(30)
    expect(page.get_by_text("No answer from the service")).to_be_hidden()
    clusters = service.client.get(f"{api_path(page)}/clusters").json()["clusters"]
    assert clusters[0]["name"] == "Typed in a tunnel"
    rows(page).nth(3).click()
    expect(current(page, "tr")).to_have_count(1)


def test_a_name_that_is_refused_stays_in_its_field(visit, service, shop_job):
    page = visit(service, shop_job, refusals=[507])
    full = {"code": "store_full", "title": "The store is full", "detail": "Delete some jobs."}
    page.route("**/clusters/0", lambda route: route.fulfill(status=507, json=full))

    rename(cards(page).first, "Hard to think of")

    expect(page.get_by_role("alert")).to_contain_text("The store is full")
    expect(cards(page).first.get_by_role("textbox")).to_have_value("Hard to think of")


def test_a_graphs_nodes_have_no_number_beside_their_ids(visit, service, run):
    edges = [f"{8 * s + u},{8 * s + v}" for s in (0, 1) for u in range(8) for v in range(u)]
    page = visit(service, run("\n".join(["source,target", *edges, "0,8"]), n_clusters=2))

    headings = page.get_by_role("table", name="Nodes").get_by_role("columnheader")
    expect(headings).to_have_text(["Cluster", "Confidence", "node"])
    rows(page).first.click()
    expect(region(page, "Selection").get_by_role("heading")).to_have_text("0")
    assert download(page, "Download as CSV")[1].splitlines()[1].startswith(b"0,")


def test_on_a_phone_no_name_or_message_is_cut_off(visit, service, run):
    topics = ["my parcel never arrived at the depot", "the invoice shows a wrong amount"]
    messages = [f"Message {n}: " + f"{topics[n % 2]}, and " * 6 + "so on." for n in range(30)]
    address = run("\n".join(messages), kind="text", text_by="words", n_clusters=2)
    phone = {"viewport": {"width": 360, "height": 740}, "is_mobile": True, "has_touch": True}
    page = visit(service, address, **phone)

    rename(cards(page).first, LONG_NAME)
    cards(page).first.locator(".name").tap()
    expect(rows(page).filter(has_text=LONG_NAME)).to_have_count(15)
    rows(page).nth(1).tap()

    expect(region(page, "Selection")).to_be_in_viewport(ratio=1)
    expect(rows(page).first).to_contain_text(re.compile(r"so on\.$"))
    settle(page)
    assert page.evaluate(CUT_OFF) == []
