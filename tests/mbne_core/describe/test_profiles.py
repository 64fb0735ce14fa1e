import dataclasses
import json

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from mbne_core.describe import sampling
from mbne_core.describe.partition import RowMap
from mbne_core.describe.traits import Traits
from mbne_core.encode.usage import Usage
from mbne_core.io import from_python
from tests.mbne_core.jobs import blobs, communities, graph_of, run


def traits_of(X, labels, **treatments):
    """Unless told otherwise, every column counts as clustered."""
    table, labels = from_python(X), np.asarray(labels)
    treatments = treatments or {column.name: "number" for column in table.all_columns()}
    sample = sampling.draw_sample(
        table, Usage(treatments), RowMap.of(np.arange(len(labels))), [labels]
    )
    return Traits(sample, labels[sample.rows])


@pytest.mark.parametrize("convert", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("dtype", [np.uint8, np.int64, np.float32])
def test_the_column_that_differs_comes_first_with_its_exact_means(convert, dtype):
    labels = np.arange(3000) % 2
    matrix = np.random.default_rng(0).integers(0, 200, (3000, 300)).astype(dtype)
    matrix[:, 7] = matrix[:, 7] // 10 + 230 * labels.astype(dtype)

    low, high = (traits_of(convert(matrix), labels).features(label)[0] for label in (0, 1))

    assert (low.name, low.direction, high.direction) == ("column_8", "lower", "higher")
    assert high.in_cluster == pytest.approx(matrix[labels == 1, 7].mean())
    assert high.overall == pytest.approx(matrix[:, 7].mean())


def test_a_columns_unit_does_not_decide_its_rank():
    labels = np.arange(400) % 2
    noise = np.random.default_rng(0).normal(size=(400, 2))
    matrix = np.column_stack([1e6 * (noise[:, 0] + labels), 1e9 + (noise[:, 1] + 9 * labels) / 100])
    assert [t.name for t in traits_of(matrix, labels).features(0)] == ["column_2", "column_1"]


def test_missing_cells_are_not_filled_in():
    frame = pd.DataFrame({"rent": [10, np.nan, np.nan, 20, 101, 102, 104, 105]})
    [trait] = traits_of(frame, [0] * 4 + [1] * 4).features(0)
    assert (trait.in_cluster, trait.overall) == (15, pytest.approx(frame["rent"].mean()))


def test_categories_are_shares_of_what_the_cluster_has():
    frame = pd.DataFrame({"vote": ["yes"] * 3 + ["no"] * 5})
    [trait] = traits_of(frame, [0] * 4 + [1] * 4, vote="category").features(0)
    assert (trait.name, trait.statistic, trait.column) == ("vote=yes", "share", "vote")
    assert (trait.in_cluster, trait.overall) == (0.75, 0.375)


def test_words_are_shares_of_the_texts_that_hold_them():
    frame = pd.DataFrame({"body": ["the parcel", "a parcel parcel", "the refund", "the"]})
    traits = traits_of(frame, [0, 0, 1, 1], body="meaning and words")
    assert [(t.name, t.in_cluster, t.overall) for t in traits.features(0)] == [("parcel", 1, 0.5)]
    assert [(t.name, t.in_cluster, t.overall) for t in traits.features(1)] == [
        ("refund", 0.5, 0.25)
    ]


def test_context_holds_the_left_out_columns_that_differ_by_more_than_chance():
    labels, random = np.arange(200) % 2, np.random.default_rng(0)
    columns = {name: random.normal(size=200) for name in ("x", "churn", "luck")}
    frame = pd.DataFrame(columns).assign(churn=lambda f: f.churn + 2 * labels, label=labels)
    context = traits_of(frame, labels, x="number").context(1)
    assert [trait.name for trait in context] == ["label=1", "churn"]


def test_a_sample_finds_a_tiny_cluster_and_does_not_overrate_it():
    labels = np.zeros(200_000, int)
    labels[1000:1020] = 1
    [trait] = traits_of(1.5 + 100 * labels[:, None], labels).features(1)
    assert (trait.in_cluster, trait.overall) == (101.5, pytest.approx(1.51, abs=1e-3))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("convert", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("value", [0, 0.1, 1e9, 1e200])
@pytest.mark.parametrize("labels", [[0, 0, 0], [0, 1, 0], [0, 1, 2]])
def test_equal_rows_give_plain_json_and_no_empty_card(convert, value, labels):
    traits = traits_of(convert(np.full((3, 2), float(value))), labels).features(0)
    json.dumps([dataclasses.asdict(trait) for trait in traits], allow_nan=False)
    assert {(trait.in_cluster, trait.strength) for trait in traits} == {(value, 0)}


def test_very_wide_sparse_data_keeps_the_names_of_its_columns():
    labels = np.arange(200) % 50
    matrix = sparse.csr_array((np.ones(200), (np.arange(200), 99_000 + labels)), (200, 100_000))
    traits = traits_of(matrix, labels, none="number")
    assert [traits.features(i)[0].name for i in range(50)] == [
        f"column_{99_001 + i}" for i in range(50)
    ]


def test_the_first_exemplar_lies_in_the_middle():
    points = blobs()
    points[:3] = [points[group + 3 :: 3].mean(axis=0) for group in range(3)]
    assert {p.exemplars[0].row for p in run(points, n_clusters=3).profiles} == {0, 1, 2}


def test_a_graphs_communities_are_named_after_their_hubs():
    spokes = [(hub, hub + step) for hub in (0, 10) for step in range(1, 10)]
    rims = [(hub + step, hub + step + 1) for hub in (0, 10) for step in range(1, 9)]
    profiles = run(graph_of(20, *zip(*spokes, *rims, (9, 19), strict=True)), n_clusters=2).profiles
    assert {p.name.partition(" and ")[0] for p in profiles} == {"Around 0", "Around 10"}
    assert [p.features[0].name for p in profiles] == ["connections"] * 2


def test_a_row_counts_by_its_weight():
    frame = pd.DataFrame({"x": [0, 1, 2, 100, 101, 102], "n": [8, 1, 1, 1, 1, 1]})
    result = run(frame, n_clusters=2, weight_column="n")
    assert result.profiles[result.labels[0]].features[0].in_cluster == pytest.approx(0.3)


def test_groups_are_described_by_their_size_and_never_by_their_number():
    customers = np.repeat(np.arange(40), np.where(np.arange(40) < 20, 12, 2))
    amounts = np.random.default_rng(0).normal(np.where(customers < 20, 10, 90))
    frame = pd.DataFrame({"customer": customers, "amount": amounts})
    profiles = run(frame, n_clusters=2, group_by="customer").profiles
    traits = [{trait.name: trait.in_cluster for trait in p.features} for p in profiles]
    assert sorted(each.pop("rows per customer") for each in traits) == [2, 12]
    assert [set(each) for each in traits] == [{"amount"}] * 2


def test_a_wide_table_is_described_by_its_own_columns():
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 2100))).add_prefix("gene_")
    frame.iloc[::2, :300] += 9
    profile = run(frame, n_clusters=2).profiles[0]
    assert int(profile.features[0].name.removeprefix("gene_")) < 300 and not profile.context


def test_a_similarity_matrix_has_traits_but_is_not_named_by_them():
    points = blobs(30)
    profiles = run(np.exp(points @ points.T / 100), n_clusters=3, metric="precomputed").profiles
    for profile in profiles:
        assert profile.features and profile.name == f"Around row {profile.exemplars[0].row + 1}"


def test_embeddings_are_named_by_the_column_beside_them():
    frame = pd.DataFrame(
        {"v": list(blobs(60, n_columns=32)), "topic": ["art", "law", "sport"] * 20}
    )
    profiles = run(frame, n_clusters=3, exclude=["topic"]).profiles
    assert {p.name for p in profiles} == {"Topic: art", "Topic: law", "Topic: sport"}
    assert all(profile.features for profile in profiles)


def test_a_matrix_of_distances_has_no_empty_card():
    points = blobs(30)
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    assert all(profile.features for profile in run(distances, n_clusters=3).profiles)


def test_a_flag_is_a_share_in_each_cluster_and_a_code_is_a_category():
    labels = np.arange(200) // 100
    replied = np.r_[np.arange(100) < 8, np.arange(100) < 60].astype(int)
    channel = np.r_[np.arange(100) < 5, np.arange(100) < 90] + 1
    traits = traits_of(pd.DataFrame({"replied": replied, "channel": channel}), labels)
    told = [
        [(t.name, t.statistic, t.in_cluster, t.direction) for t in traits.features(label)]
        for label in (0, 1)
    ]
    assert told == [
        [("channel=1", "share", 0.95, "higher"), ("replied=1", "share", 0.08, "lower")],
        [("channel=2", "share", 0.9, "higher"), ("replied=1", "share", 0.6, "higher")],
    ]


@pytest.mark.parametrize(
    ("name", "counts", "statistic"),
    [
        ("rating", [20, 60, 120, 70, 30], "mean"),
        ("opinion", [120, 30, 20, 30, 100], "mean"),
        ("job", [100, 10, 90, 10, 90], "share"),
        ("SalesRegion", [60, 60, 60, 60, 60], "share"),
    ],
)
def test_a_scale_stays_a_number_where_codes_do_not(name, counts, statistic):
    values = np.repeat(np.arange(1, 6), counts)
    traits = traits_of(pd.DataFrame({name: values}), (values > 3).astype(int))
    assert traits.features(0)[0].statistic == statistic


def test_a_graphs_exemplars_are_its_best_connected_nodes(monkeypatch):
    monkeypatch.setattr(sampling, "MAX_ROWS", 20)
    edges = sparse.triu(communities().adjacency).nonzero()
    hub = np.zeros(60, int), np.arange(1, 61)
    graph = graph_of(150, *np.concatenate([edges, hub], axis=1))
    result, degrees = run(graph, n_clusters=3), np.diff(graph.adjacency.indptr)
    for profile in result.profiles:
        highest = np.sort(degrees[result.labels == profile.label])[::-1][:5]
        assert [degrees[e.row] for e in profile.exemplars] == highest.tolist()
