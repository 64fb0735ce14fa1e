"""Examples, questions, merge, split, undo and the tree, in the page."""

from collections import defaultdict

import numpy as np
from playwright.sync_api import expect

from tests import samples
from tests.browser import (
    api_path,
    button,
    cards,
    download_rows,
    editing,
    name_row,
    region,
    rename,
    rows,
    run_job,
    settle,
    slider,
    upload,
)

KINDS = ["apples", "boats", "clocks", "drums", "eggs", "flags", "gates"]
PLACES_OF_DOTS = """(surface, length) => Array.from({ length }, () => {
    surface.dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowRight" }));
    const ring = document.querySelector(".marker:not(.pin)");
    const { x, y, width, height } = ring.getBoundingClientRect();
    return [x + width / 2, y + height / 2];
})"""


def blobs(n_kinds, size):
    """Row i is of kind i % n_kinds."""
    kinds = np.arange(n_kinds * size) % n_kinds
    centres = 30 * np.column_stack(np.divmod(kinds, 5))
    points = centres + np.random.default_rng(0).normal(size=centres.shape)
    return "\n".join(["id,a,b", *(f"r{i},{a:.2f},{b:.2f}" for i, (a, b) in enumerate(points))])


def labels_of(page, client):
    return np.array(client.get(f"{api_path(page)}/labels").json()["labels"])


def examples_of(page, client):
    items = client.get(f"{api_path(page)}/examples").json()["items"]
    return {item["row"]: item["name"] for item in items}


def card(page, name):
    return cards(page).filter(has=page.get_by_role("button", name=name, exact=True))


def test_examples_answers_a_merge_a_split_and_an_undo_end_in_a_file_with_both_levels(
    visit, service, client, run
):
    page = visit(service, run(blobs(7, 20)))
    for row, name in enumerate(KINDS[:5]):
        rows(page).nth(row).click()
        name_row(page, name)
    expect(rows(page).filter(has_text="example")).to_have_count(5)

    button(page, "Answer questions").click()
    question, answers = region(page, "Question"), dict(enumerate(KINDS[:5]))
    for _ in range(10):
        row = int(question.locator("dd").first.inner_text().removeprefix("r"))
        assert row not in answers
        answers[row] = name = KINDS[row % 7]
        if button(question, name).count():
            page.keyboard.press(button(question, name).get_attribute("aria-keyshortcuts"))
        else:
            page.keyboard.type(f"n{name}\n")
    expect(question).to_contain_text("15 rows named")
    page.keyboard.press("Escape")
    assert examples_of(page, client) == answers
    expect(cards(page)).to_have_count(7)

    before = labels_of(page, client)
    card(page, "apples").locator(".name").click()
    button(page, "Merge with").click()
    card(page, "boats").click()
    with editing(page):
        button(page, "Merge 2 clusters").click()
    expect(card(page, "apples")).to_contain_text("40 rows")
    expect(page.get_by_text("20 rows moved")).to_be_visible()
    merged, is_other = labels_of(page, client), np.arange(140) % 7 > 1
    assert (merged[is_other] == before[is_other]).all()

    card(page, "clocks").locator(".name").click()
    card(page, "clocks").get_by_label("Number of parts").fill("3")
    with editing(page):
        page.keyboard.press("Enter")
    expect(cards(page)).to_have_count(8)
    with editing(page):
        button(page, "Undo").click()
    assert (labels_of(page, client) == merged).all()

    page.get_by_label("Group under parents").check()
    page.get_by_label("Number of parents").fill("2")
    page.keyboard.press("Enter")
    expect(page.locator(".parent")).to_have_count(2)
    table, in_file = download_rows(page), defaultdict(set)
    for line in table:
        in_file[line["parent_name"]].add(line["cluster_name"])
    assert in_file == {
        parent.locator("> header h3").inner_text(): set(parent.locator(".name").all_inner_texts())
        for parent in page.locator(".parent").all()
    }
    for row, name in answers.items():
        assert table[row]["cluster_name"] == name.replace("boats", "apples")

    with editing(page):
        button(page, "Undo").click()
    expect(card(page, "boats")).to_have_count(1)


def test_answers_do_not_wait_for_the_service(visit, service, client, shop_job):
    page = visit(service, shop_job)
    held = []
    page.route("**/refine?*", lambda route: held.append(route), times=1)
    button(page, "Answer questions").click()
    question, asked = region(page, "Question"), []

    for _ in range(4):
        asked.append(90 - int(question.locator("dd").first.inner_text().removeprefix("C")))
        page.keyboard.type(f"nGroup {asked[-1] % 3}\n")
    expect(page.get_by_text("Applying your edit")).to_be_visible()
    with editing(page):
        held[0].continue_()

    assert examples_of(page, client) == {row: f"Group {row % 3}" for row in asked}
    assert len(set(asked)) == 4


def test_with_more_names_than_keys_the_likeliest_get_the_keys(visit, service, client, run):
    address = run(blobs(12, 5), n_clusters=12)
    examples = [{"row": row, "name": f"Kind {row}."} for row in range(12)]
    refine = f"/v1{address.removeprefix('/#')}/refine?wait=300"
    job = client.post(refine, json={"examples": examples}).raise_for_status().json()
    page = visit(service, f"/#/jobs/{job['id']}")
    asked = []
    page.on("request", lambda request: "/membership" in request.url and asked.append(request))

    button(page, "Answer questions").click()

    question = region(page, "Question")
    row = int(question.locator("dd").first.inner_text().removeprefix("r"))
    answers = question.get_by_role("list", name="Answers").get_by_role("button")
    expect(answers).to_have_count(9)
    expect(answers.first).to_have_text(f"1Kind {row % 12}.")
    assert len(asked) <= 2


def test_dots_are_picked_with_a_lasso_and_named_together(visit, service, client, shop_job):
    page = visit(service, shop_job)
    surface = page.locator(".surface")
    surface.wait_for()
    settle(page)
    dots = np.array(surface.evaluate(PLACES_OF_DOTS, 90))
    (left, top), (right, bottom) = dots[::3].min(0) - 3, dots[::3].max(0) + 3
    inside = np.flatnonzero(((dots > (left, top)) & (dots < (right, bottom))).all(1))

    button(page, "Pick").click()
    page.mouse.move(left, top)
    page.mouse.down()
    for corner in [(right, top), (right, bottom), (left, bottom)]:
        page.mouse.move(*corner)
    page.mouse.up()
    expect(region(page, "Selection")).to_contain_text(f"{len(inside)} rows picked")
    name_row(page, "Big spenders")

    assert examples_of(page, client) == dict.fromkeys(inside.tolist(), "Big spenders")
    expect(card(page, "Big spenders")).to_contain_text(f"{len(inside)} rows")

    rows(page).first.click()
    rows(page).nth(3).click(modifiers=["Shift"])
    with editing(page):
        button(page, "Take the name away").click()
    assert set(examples_of(page, client)) == set(inside.tolist()) - {0, 3}


def test_a_row_that_is_given_a_clusters_name_joins_it(visit, service, client, shop_job):
    page = visit(service, shop_job)
    name = rows(page).nth(1).locator(".cluster").inner_text()

    rows(page).first.click()
    name_row(page, name)

    labels = labels_of(page, client)
    assert (labels[1::3] == labels[0]).all()


def test_two_clusters_with_one_name_are_offered_a_merge(visit, service, run):
    page = visit(service, run(samples.shop(), n_clusters=3, name="one name.csv"))
    rename(cards(page).first, "Regulars")
    rename(cards(page).last, "Regulars")

    with editing(page):
        button(page, "Merge them").click()

    expect(card(page, "Regulars")).to_contain_text("60 rows")
    page.get_by_role("link", name="Jobs").click()
    entry = page.locator(".listing li").filter(has_text="one name.csv").first
    expect(entry).to_contain_text("1 earlier version")
    entry.get_by_role("link").first.click()
    expect(cards(page)).to_have_count(2)
    page.on("dialog", lambda dialog: dialog.accept())
    button(page, "Delete").click()
    page.get_by_label("Find a job").fill("one name.csv")
    expect(page.get_by_text("None has that in its name")).to_be_visible()


def test_many_clusters_are_lines_under_their_parents(visit, service, client, run):
    page = visit(service, run(blobs(30, 6), n_clusters=30))
    parents = client.get(f"{api_path(page)}/tree").json()["parents"]

    expect(page.locator(".parent > header h3")).to_have_text([each["name"] for each in parents])
    for parent, section in zip(parents, page.locator(".parent").all(), strict=True):
        assert section.locator(".badge").all_inner_texts() == list(map(str, parent["children"]))
    assert cards(page).first.bounding_box()["height"] < 40
    cards(page).last.locator(".name").click()
    expect(cards(page).last).to_contain_text("6 rows")
    selected = cards(page).last.locator(".name").inner_text()
    rename(cards(page).first, "Hard to find")
    page.get_by_label("Find a cluster").fill("TO FIND")
    expect(cards(page).locator(".name")).to_have_text(["Hard to find", selected])
    expect(page.locator(".parent:visible")).to_have_count(2)

    slider(page).fill("4")
    expect(page.locator(".parent")).to_have_count(0)


def test_a_column_of_examples_names_every_row(page):
    header, *lines = blobs(4, 15).splitlines()
    lines = [
        f"{line},{KINDS[i % 4] if i < 12 and i % 4 < 3 else ''}" for i, line in enumerate(lines)
    ]
    upload(page, "known.csv", "\n".join([f"{header},kind", *lines]).encode())
    page.get_by_text("More options").click()
    page.get_by_label("Take examples from").select_option("kind")
    page.get_by_label("Clusters beyond the examples").select_option("no")

    run_job(page)

    assert sorted(cards(page).locator(".name").all_inner_texts()) == KINDS[:3]
    expect(slider(page)).to_have_attribute("min", "3")
    button(page, "Answer questions").click()
    with editing(page):
        page.get_by_label("Only my names").uncheck()
    expect(cards(page)).to_have_count(4)
