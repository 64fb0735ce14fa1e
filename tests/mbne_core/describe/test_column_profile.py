"""The profile has what pandas would give for each cluster."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from mbne_core.describe.profile import lines
from mbne_core.describe.profile.means import profile_columns, profile_fields
from tests.mbne_core.describe.clustered import clustered
from tests.samples import graph, npy

RANDOM = np.random.default_rng(0)
LABELS = RANDOM.choice([-1, 0, 3, 4], 300)
FRAME = pd.DataFrame(
    {
        "customer_id": np.arange(300) // 3,
        "income": np.where(LABELS == 4, np.nan, RANDOM.normal(50, 9, 300).round(1)),
        "town": RANDOM.choice(["Rome", "Oslo", None], 300),
        "joined": RANDOM.choice(["04/09/2012", "21/08/2013", "30/01/2013"], 300),
        "replied": (RANDOM.random(300) < 0.1 + 0.5 * (LABELS == 3)).astype(int),
        "class": RANDOM.integers(1, 4, 300),
        "mood": RANDOM.choice(["Agree", "Disagree", "Neutral"], 300),
        "spend": RANDOM.random(300).round(2) + 1,
    }
)
CONTENT = FRAME.to_csv(index=False).encode()


def profile_of(content, labels, limit=None, **options):
    subject = clustered(content, labels, **options)
    profile = profile_columns(subject, lines.lines_of(subject)).in_file_order().strongest(limit)
    fields = profile_fields(subject, profile)
    return fields | {"columns": {(c["name"], c["value"]): c for c in fields["columns"]}}


def assert_means(line, values, labels=LABELS):
    means = values.groupby(labels).mean()
    expected = [None if np.isnan(mean) else pytest.approx(mean) for mean in means]
    assert [line["outliers"], *line["by_cluster"]] == expected
    assert line["overall"] == pytest.approx(values.mean())


def test_every_column_has_its_means_or_shares_in_the_order_of_the_file(monkeypatch):
    monkeypatch.setattr(lines, "_CELLS_PER_BLOCK", 200)
    profile = profile_of(CONTENT, LABELS, exclude=["replied"])
    found = profile["columns"]
    assert [cluster["label"] for cluster in profile["clusters"]] == [0, 3, 4]
    assert list(dict.fromkeys(name for name, _ in found)) == list(FRAME)
    assert [value for name, value in found if name == "mood"] == ["Disagree", "Neutral", "Agree"]
    assert_means(found["income", None], FRAME.income)
    assert_means(found["replied", "1"], FRAME.replied)
    assert_means(found["town", "Rome"], FRAME.town == "Rome")
    assert_means(found["town", "(missing)"], FRAME.town.isna())
    assert_means(found["joined", "2013"], FRAME.joined.str.endswith("2013"))
    assert_means(found["class", "2"], FRAME["class"] == 2)
    assert found["income", None]["is_clustered"] and not found["replied", "1"]["is_clustered"]
    lead = (FRAME.spend[LABELS == 0].mean() - FRAME.spend.mean()) / FRAME.spend.std(ddof=0)
    assert found["spend", None]["differences"][0] == pytest.approx(lead, abs=1e-3)


def test_a_limit_keeps_the_line_in_which_a_cluster_stands_out():
    profile = profile_of(CONTENT, LABELS, limit=1)
    assert list(profile["columns"]) == [("replied", "1")] and profile["total"] > 10


def test_rows_count_as_they_do_on_the_cards():
    weighted = profile_of(CONTENT, LABELS, weight_column="spend")
    expected = np.average(FRAME.replied, weights=FRAME.spend)
    assert weighted["columns"]["replied", "1"]["overall"] == pytest.approx(expected)
    assert "spend" in weighted["weighting"]

    content = b"customer,x,y\n" + b"a,1,5\n" * 9 + b"b,3,6\nc,8,7\n"
    grouped = profile_of(content, [0] * 10 + [1], group_by="customer")["columns"]
    assert grouped["x", None]["by_cluster"] == [2, 8]
    assert grouped["rows per customer", None]["by_cluster"] == [5, 1]


def test_texts_have_the_shares_of_their_telling_words():
    texts = ["the card isn't on", "my card isn't working", "the parcel is late", "a parcel came"]
    content = ("text\n" + "\n".join(f"{text} {row}" for row, text in enumerate(texts * 5))).encode()
    found = profile_of(content, [0, 0, 1, 1] * 5)["columns"]
    assert found["text", "card"]["by_cluster"] == [1, 0]
    assert not {"the", "isn"} & {word for _, word in found}
    assert found["text", "late"]["by_cluster"] == [0, 0.5]


def test_a_graph_has_its_connections():
    (line,) = profile_of(graph(), [0] * 8 + [1] * 8)["columns"].values()
    assert (line["name"], line["by_cluster"]) == ("connections", [7.125, 7.125])


def test_a_graphs_attributes_are_means_shares_or_just_there():
    nodes = (f'node [ id {i} title "t{i}" age {20 + i} side "{"lr"[i // 8]}" ]' for i in range(16))
    edges = (f"edge [ source {i} target {(i + 1) % 16} ]" for i in range(16))
    content = f"graph [ {' '.join([*nodes, *edges])} ]".encode()
    found = profile_of(content, np.arange(16) // 8)["columns"]
    assert {key: line["by_cluster"] for key, line in found.items() if key[0] != "connections"} == {
        ("title", "(not empty)"): [1, 1],
        ("age", None): [23.5, 31.5],
        ("side", "l"): [1, 0],
        ("side", "r"): [0, 1],
    }


def test_a_rare_gene_is_neither_a_flag_nor_a_code():
    counts = np.random.default_rng(0).poisson(np.geomspace(0.02, 5, 120), (100, 120))
    found = profile_of(npy(counts), np.arange(100) % 2)["columns"]
    assert [line["statistic"] for line in found.values()] == ["mean"] * 120


def test_rates_are_the_columns_with_two_values_and_the_widest_gap_comes_first():
    frame = FRAME.assign(stayed=np.where(LABELS == 0, "No", "Yes"))
    subject = clustered(frame.to_csv(index=False).encode(), LABELS)
    rates = profile_columns(subject, lines.lines_of(subject)).rates()
    told = [(line.name, line.value) for line in rates.lines]
    assert told[:2] == [("stayed", "Yes"), ("replied", "1")]
    assert {name for name, _ in told[2:]} == {"town", "joined"}


def test_of_too_many_columns_the_fullest_are_kept_and_the_rest_counted(monkeypatch):
    monkeypatch.setattr(lines, "MAX_VALUES", 30)
    counts = sparse.random_array((40, 3000), density=0.01, rng=0).tolil()
    counts[:20, 1234] = 4
    counts[20:, 1234] = 2
    sparse.save_npz(file := io.BytesIO(), counts.tocsr())
    profile = profile_of(file.getvalue(), np.arange(40) // 20)
    assert (len(profile["columns"]), profile["total"]) == (10, 3000)
    line = profile["columns"]["column_1235", None]
    assert (line["by_cluster"], line["differences"], line["is_clustered"]) == (
        [4, 2],
        [1, -1],
        True,
    )


def test_large_numbers_keep_their_small_spread():
    values = 1.7e12 + np.array([[0.0, 5], [0, 5], [100, 5], [100, 5]])
    found = profile_of(npy(values), [0, 0, 1, 1])["columns"]
    assert [line["differences"] for line in found.values()] == [[-1, 1], [0, 0]]
