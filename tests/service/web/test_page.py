"""From a file to a job, and what goes wrong on the way: in a real browser, on a real service."""

import json
import re
import subprocess

from playwright.sync_api import expect

from tests.browser import FLOWERS, api_path, button, cards, download, rename, rows, run_job, upload

MARKUP = "<img src=x onerror=alert(1)>"
IN_PAGE_WORDS = """async (message) => {
    const { inPageWords } = await import("./assets/js/wording.js");
    const remedies = { reread() {}, rerun() {}, columns: ["unit", "unit price (net)"] };
    return inPageWords(message, remedies)
        .map((node) => (node instanceof Element ? `[${node.textContent}]` : node)).join("");
}"""
WORDINGS = {
    "It is cut short. Send it again; with curl, use --data-binary and not --data.": (
        "It is cut short. Send it again."
    ),
    "If that line is data, set header=false. With curl, use --data-binary.": (
        "If that line is data, set [First row is a header: no]."
    ),
    "Fix it, or leave it out with exclude=unit price (net).": (
        "Fix it, or leave it out with [Switch off: unit price (net)]."
    ),
    "Set decimal=, for decimals, or decimal=. for thousands.": (
        "Set [Decimal mark: ,] for decimals, or [Decimal mark: .] for thousands."
    ),
    "kind=graph takes edges, and n_clusters is too high.": (
        "“Read as: graph” takes edges, and “Number of clusters” is too high."
    ),
    'Not used: "day". The columns option overrides this.': (
        'Not used: "day". The choice of columns overrides this.'
    ),
    "It has a header. If not, set delimiter.": "It has a header. If not, set “Cell separator”.",
    'Not used as features: "feature 2".': 'Not used for clustering: "feature 2".',
    'Column "curl" holds "a. set kind=text".': 'Column "curl" holds "a. set kind=text".',
}


def overflows(page):
    return page.evaluate(
        "document.documentElement.scrollWidth > document.documentElement.clientWidth"
    )


def test_columns_are_switched_and_the_job_run_again_without_a_new_upload(page, client):
    upload(page, "flowers.csv", FLOWERS.read_bytes())
    expect(page.get_by_text("Read as a table: 150 rows and 5 columns.")).to_be_visible()
    page.get_by_role("checkbox", name="species").uncheck()
    page.get_by_role("checkbox", name="sepal_width").uncheck()

    run_job(page, 3)

    first = client.get(api_path(page)).json()
    assert first["options"]["exclude"] == ["sepal_width", "species"]
    account = page.get_by_role("region", name="How these clusters were found")
    expect(account).to_contain_text("Columns that countedsepal_length, petal_length, petal_width")
    expect(account).to_contain_text("sepal_width, species: Switched off.")
    expect(cards(page).filter(has_text="species").first).to_contain_text("Not clustered on")

    button(page, "Columns and options").click()
    page.get_by_role("checkbox", name="sepal_width").check()
    page.get_by_role("checkbox", name="sepal_length").uncheck()
    page.get_by_label("Number of clusters").fill("2")
    page.get_by_text("More options").click()
    page.get_by_label("Keep the names of").select_option(first["id"])
    button(page, "Run again").click()

    expect(cards(page)).to_have_count(2)
    second = client.get(api_path(page)).json()
    assert second["dataset_id"] == first["dataset_id"]
    assert second["options"]["exclude"] == ["sepal_length", "species"]
    assert second["options"]["align_with"] == first["id"]

    page.get_by_role("link", name="Jobs").click()
    line = page.locator(f"a[href='#/jobs/{first['id']}']")
    expect(line).to_contain_text("flowers.csv3 clusters · without sepal_width")
    expect(line.locator("time")).to_have_attribute("datetime", first["created_at"])
    line.click()
    expect(cards(page)).to_have_count(3)


def test_a_table_of_categories_starts_with_them_on_and_needs_one(page):
    lines = ["red,round", "red,round", "red,flat", "blue,long", "green,long", "blue,long"] * 8
    upload(page, "things.csv", "\n".join(["colour,shape", *lines]).encode())
    expect(page.get_by_text("2 of 2 columns switched on")).to_be_visible()

    for checkbox in page.locator(".columns input").all():
        checkbox.uncheck()
    button(page, "Find clusters").click()
    expect(page.get_by_role("alert")).to_contain_text("No column is switched on")

    page.get_by_role("checkbox", name="shape").check()
    run_job(page, 2)
    expect(cards(page).get_by_role("row", name="shape: long")).to_contain_text("50%")


def test_one_click_on_a_sample_starts_its_job(visit, start_api):
    kinds = {
        "customers.csv": "table",
        "services.csv": "graph",
        "tickets.txt": "text",
        "pagoda.jpg": "image",
    }
    api = start_api(readers=1)
    page = visit(api)

    for sample in kinds:
        button(page, sample).click()
        expect(page.get_by_text("Waiting for a worker")).to_be_visible()
        page.go_back()

    jobs = api.client.get("/v1/jobs").json()["items"]
    assert {job["dataset_name"]: job["kind"] for job in jobs} == kinds


def test_a_bad_file_is_explained_without_curl_and_the_next_file_works(visit, service):
    page = visit(service, refusals=[400, 415, 422])

    upload(page, "cut.xlsx", b"PK\x03\x04" + bytes(range(256)))
    expect(page.get_by_role("alert")).to_contain_text("damaged or cut short")
    expect(page.get_by_role("alert")).not_to_contain_text(re.compile("curl|--data"))
    upload(page, "empty.csv", b"")
    expect(page.get_by_role("alert")).to_contain_text("empty. Save or export the file again")
    expect(page.get_by_role("alert")).not_to_contain_text(re.compile("curl|--data"))

    upload(page, "flowers.csv", FLOWERS.read_bytes())
    expect(page.get_by_role("heading", name="flowers.csv")).to_be_visible()


def test_a_refused_job_offers_its_fix_as_a_button(visit, service):
    page = visit(service, refusals=[422])
    lines = [f"{'tbd' if n == 14 else n % 7},{n % 5 + n % 2 * 30},{n % 3}" for n in range(200)]
    upload(page, "prices.csv", "\n".join(["unit price,b,c", *lines]).encode())
    page.get_by_label("Number of clusters").fill("2")
    button(page, "Find clusters").click()

    button(page.get_by_role("alert"), "Switch off: unit price").click()

    expect(cards(page)).to_have_count(2)
    assert service.client.get(api_path(page)).json()["options"]["exclude"] == ["unit price"]


def test_messages_name_the_pages_fields_and_leave_the_users_text_alone(page):
    assert {message: page.evaluate(IN_PAGE_WORDS, message) for message in WORDINGS} == WORDINGS


def test_a_dropped_file_can_be_read_again_as_a_graph(page):
    files = page.evaluate_handle(
        """() => {
            const transfer = new DataTransfer();
            transfer.items.add(new File(["1 2\\n2 3\\n3 1\\n3 4\\n4 5\\n"], "pairs.txt"));
            return transfer;
        }"""
    )
    page.locator(".drop").dispatch_event("drop", {"dataTransfer": files})

    button(page.get_by_role("list", name="Warnings"), "Read as: graph").click()
    expect(page.get_by_text("Read as a graph: 5 nodes and 5 edges.")).to_be_visible()

    page.get_by_text("Not read as you meant?").click()
    page.locator("select[name=kind]").select_option("table")
    page.locator("select[name=transpose]").select_option("true")
    button(page, "Read the file again").click()
    expect(page.get_by_text("Read as a table: 2 rows")).to_be_visible()


def test_names_stay_text_in_the_page_and_in_its_curl_command(page, client, tmp_path):
    name = f"it's $(touch hacked) {MARKUP}.csv"
    lines = [f"{MARKUP}{n},{n % 2 * 50 + n % 7},{n % 2 * 50 + n % 5},{n % 3}" for n in range(40)]
    (tmp_path / name).write_text("\n".join([f"id,{MARKUP},b,\"c, 'd'\"", *lines]))
    upload(page, name, (tmp_path / name).read_bytes())
    expect(page.get_by_role("checkbox", name=MARKUP)).to_be_checked()
    page.get_by_role("checkbox", name="c, 'd'").uncheck()

    run_job(page, 2)

    expect(page.get_by_role("heading", level=1)).to_have_text(name)
    expect(cards(page).first.get_by_role("rowheader", name=MARKUP)).to_be_visible()
    expect(cards(page).first).to_contain_text(f"Typical: {MARKUP}")
    rename(cards(page).first, f"{MARKUP}!")
    page.get_by_label("Find a row").fill("onerror")
    expect(rows(page).locator("mark")).to_have_count(40)
    expect(page.get_by_role("cell", name=f"{MARKUP}!").first).to_be_visible()
    page.get_by_label("Colour by").select_option(label="id")
    expect(page.get_by_role("list", name="Legend")).to_contain_text(MARKUP)
    expect(page.locator("main img")).to_have_count(0)
    command = page.locator("pre").text_content()
    answer = json.loads(subprocess.check_output(["sh", "-c", command], cwd=tmp_path))
    again = client.get(answer["links"]["self"], params={"wait": 300}).json()
    assert again["options"] == client.get(api_path(page)).json()["options"]
    assert [file.name for file in tmp_path.iterdir()] == [name]


def test_the_keyboard_alone_gets_from_a_file_to_a_renamed_cluster_and_its_rows(page):
    def tab_to(target):
        expect(target).to_be_attached()
        for _ in range(60):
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

    tab_to(cards(page).last.locator(".name"))
    page.keyboard.press("Enter")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    page.keyboard.type("Small ones\n")
    expect(button(page, "Rename cluster 1")).to_be_focused()
    expect(rows(page).first).to_contain_text("Small ones")
    tab_to(rows(page).first)
    page.keyboard.press("ArrowDown")
    expect(rows(page).nth(1)).to_have_attribute("aria-current", "true")
    page.keyboard.press("Escape")
    expect(page.get_by_text("150 rows", exact=True)).to_be_visible()


def test_every_screen_fits_a_phone_in_the_dark(visit, service, flower_job):
    phone = {"viewport": {"width": 360, "height": 740}, "is_mobile": True, "has_touch": True}
    page = visit(service, flower_job, color_scheme="dark", **phone)

    expect(cards(page)).to_have_count(3)
    assert not overflows(page)
    background = page.evaluate("getComputedStyle(document.body).backgroundColor")
    assert max(map(int, re.findall(r"\d+", background))) < 60
    expect(button(page, "Download as CSV")).to_be_in_viewport()
    cards(page).nth(1).locator(".name").tap()
    expect(page.get_by_text("most typical first")).to_be_visible()
    for fold in ("More options", "For programmers"):
        page.get_by_text(fold).tap()
    assert not overflows(page)
    page.get_by_role("link", name="New").tap()
    expect(button(page, "customers.csv")).to_be_visible()
    assert not overflows(page)


def test_the_page_asks_for_a_key_cancels_and_deletes_an_upload_with_its_last_job(visit, start_api):
    api = start_api(api_keys="sesame")
    page = visit(api, refusals=[401])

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

    client, questions = api.connect("sesame"), []
    [dataset] = client.get("/v1/datasets").json()["items"]
    other = client.post("/v1/jobs", json={"dataset_id": dataset["id"]}).headers["location"]
    client.post(f"{other}/cancel").raise_for_status()
    page.on("dialog", lambda dialog: questions.append(dialog.message) or dialog.accept())
    button(page, "Delete").click()
    page.get_by_role("link", name="cancelled").click()
    assert len(client.get("/v1/datasets").json()["items"]) == 1
    button(page, "Delete").click()
    expect(page.get_by_text("None yet.")).to_be_visible()
    assert client.get("/v1/datasets").json()["items"] == []
    assert "file stays" in questions[0] and "and the uploaded file" in questions[1]


def test_an_unknown_job_says_so(visit, service):
    page = visit(service, "/#/jobs/gone", refusals=[404])

    expect(page.get_by_role("alert")).to_contain_text("expired")


def test_the_api_reference_works_offline_and_clusters_a_file(visit, service):
    page = visit(service, "/docs")
    page.get_by_text("/v1/cluster", exact=True).click()
    button(page, "Try it out").click()
    chooser, first_option = (
        page.locator("input[type=file]"),
        page.get_by_placeholder("n_clusters", exact=True),
    )
    assert chooser.bounding_box()["y"] < first_option.bounding_box()["y"]

    chooser.set_input_files(FLOWERS)
    button(page, "Execute").click()

    expect(page.locator(".live-responses-table .response .response-col_status")).to_have_text("200")
    page.get_by_placeholder("column_weights").fill("sepal_length:2")
    button(page, "Execute").click()
    expect(page.locator(".request-url")).to_contain_text("column_weights=sepal_length%3A2")


def test_the_page_waits_out_a_busy_service_for_a_csv_in_the_uploads_dialect(visit, service, run):
    content = FLOWERS.read_text().replace(",", ";").replace(".", ",").encode("utf-8-sig")
    page = visit(service, run(content, n_clusters=3), refusals=[503])
    busy = {"status": 503, "headers": {"Retry-After": "0"}, "json": {"code": "busy"}}
    page.route("**/export?*", lambda route: route.fulfill(**busy), times=1)

    exported = download(page, "Download as CSV")[1].splitlines()

    assert exported[0] == content.splitlines()[0] + b";cluster;cluster_name;confidence"
    assert exported[1].startswith(content.splitlines()[1] + b";")
