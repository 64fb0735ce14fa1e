"""The profile, the rules, why a row is where it is, and the files that explain a result."""

import io
import re

import h5py
import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests import samples
from tests.browser import FLOWERS, api_path, button, cards, download, region, rename, rows, slider

HEAT = "cells => cells.map(cell => [cell.className, +cell.style.getPropertyValue('--heat')])"


def test_the_profile_is_a_heat_map_that_follows_the_slider(visit, service, client, shop_job):
    page = visit(service, shop_job)
    labels = client.get(f"{api_path(page)}/labels").json()["labels"]
    means = pd.read_csv(io.BytesIO(samples.shop()))["spend"].groupby(np.array(labels)).mean()

    button(page, "Profile").click()

    cells = region(page, "Profile").get_by_role("row", name="spend").last.locator(".heat")
    expect(cells).to_have_count(3)
    assert list(map(float, cells.all_inner_texts())) == pytest.approx(list(means), abs=0.05)
    for label, (kind, heat) in enumerate(cells.evaluate_all(HEAT)):
        is_highest = label == labels[0]
        assert ("higher" in kind, heat > 0.8) == (is_highest, is_highest)
    slider(page).fill("2")
    expect(cells).to_have_count(2)
    page.reload()
    expect(cells).to_have_count(2)
    assert download(page, "Profile as Excel")[0] == "shop-2-profile.xlsx"


def test_rules_are_shown_in_words_and_as_sql_and_the_report_has_the_names(visit, service, run):
    page = visit(service, run(samples.shop(), n_clusters=3, name="shop.csv"))
    rules = service.client.get(f"{api_path(page)}/rules").json()["rules"]

    button(page, "Rules").click()
    rename(cards(page).first, "For the boss")

    entries = region(page, "Rules").locator(".rules li")
    expect(entries).to_contain_text([rule["text"] for rule in rules])
    expect(entries.first.get_by_role("heading")).to_have_text("For the boss")
    entries.first.get_by_text("SQL").click()
    expect(entries.first.locator("code")).to_have_text(rules[0]["sql"])
    name, report = download(page, "Report")
    assert name == "shop-3-report.html" and b"For the boss" in report


def test_a_selected_row_shows_its_likeliest_clusters_and_why(visit, service, client, flower_job):
    page = visit(service, flower_job)
    path = api_path(page)

    def at_six(route, **query):
        return client.get(f"{path}/{route}", params={"n_clusters": 6, **query}).json()

    row = int(np.argmax([sum(shares[1:]) for shares in at_six("membership")["shares"]]))
    membership = at_six("membership", row=row)
    names = [cluster["name"] for cluster in at_six("clusters")["clusters"]]

    page.goto(f"{service.url}{flower_job}?clusters=6&row={row}")

    selection = region(page, "Selection")
    likeliest = selection.get_by_role("list", name="Likeliest clusters").get_by_role("listitem")
    expect(likeliest).to_contain_text([names[label] for label in membership["labels"][0][:2]])
    column = membership["reasons"][0]["name"]
    cell = pd.read_csv(FLOWERS)[column][row]
    shown = selection.get_by_role("row", name=column).get_by_role("cell").first
    expect(shown).to_have_text(f"{cell:g}" if isinstance(cell, float) else re.compile("yes|no"))
    expect(rows(page).and_(page.locator("[aria-current=true]"))).to_contain_text(str(row + 1))


def test_only_cells_can_be_downloaded_as_h5ad(visit, service, run, shop_job):
    content = (FLOWERS.parent / "cells.csv.gz").read_bytes()
    page = visit(service, run(content, name="cells.csv.gz"))

    name, exported = download(page, "Download as h5ad")

    assert re.fullmatch(r"cells-\d+-clusters\.h5ad", name)
    with h5py.File(io.BytesIO(exported)) as file:
        assert "cluster_name" in file["obs"]
    page.goto(service.url + shop_job)
    expect(page.get_by_role("heading", name="shop.csv")).to_be_visible()
    expect(button(page, "Download as CSV")).to_be_visible()
    expect(button(page, "h5ad")).to_have_count(0)
