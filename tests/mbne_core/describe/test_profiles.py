import dataclasses
import json

import numpy as np
import pytest
from scipy import sparse

from mbne_core.describe.profiles import describe
from mbne_core.encode.features import Features


def profiles_of(matrix, labels, names=None, **fields):
    labels = np.asarray(labels)
    defaults = {"kind": "table", "metric": "euclidean", "row_ids": None, "warnings": []}
    features = Features(
        matrix=matrix,
        names=[f"x{i}" for i in range(matrix.shape[1])] if names is None else names,
        reference=None,
        encoder=None,
        grid=None,
        **defaults | fields,
    )
    return describe(features, labels, np.eye(labels.max() + 1)[labels], np.ones(len(labels)))


@pytest.mark.parametrize("convert", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("dtype", [np.uint8, np.int64, np.float32])
def test_the_column_that_differs_comes_first_with_its_exact_means(convert, dtype):
    labels = np.arange(3000) % 2
    matrix = np.random.default_rng(0).integers(0, 200, (3000, 300)).astype(dtype)
    matrix[:, 7] = matrix[:, 7] // 10 + 230 * labels.astype(dtype)

    low, high = profiles_of(convert(matrix), labels)

    assert (low.features[0].name, low.features[0].direction) == ("x7", "lower")
    assert high.features[0].direction == "higher"
    assert high.features[0].in_cluster == pytest.approx(matrix[labels == 1, 7].mean())
    assert high.features[0].overall == pytest.approx(matrix[:, 7].mean())


def test_a_columns_unit_does_not_decide_its_rank():
    labels = np.arange(400) % 2
    noise = np.random.default_rng(0).normal(size=(400, 2))
    matrix = np.column_stack(
        [1e6 * (noise[:, 0] + labels), 1e9 + 0.01 * (noise[:, 1] + 9 * labels)]
    )

    traits = profiles_of(matrix, labels, ["income", "time"])[0].features

    assert [trait.name for trait in traits] == ["time", "income"]


def test_categories_are_shares_of_what_the_cluster_has():
    matrix = np.array([[1, 0]] * 3 + [[0, 1]] * 5)
    names = ["vote=yes", "vote=no"]

    first = profiles_of(matrix, [0] * 4 + [1] * 4, names, indicators=np.ones(2, bool))[0]

    [trait] = first.features
    assert (trait.name, trait.statistic) == ("vote=yes", "share")
    assert (trait.in_cluster, trait.overall) == (0.75, 0.375)


def test_words_are_shares_of_the_texts_that_hold_them():
    weights = sparse.csr_array([[0.1, 0.9, 0], [0.2, 0.4, 0], [0.3, 0, 0.8], [0.1, 0, 0]])
    texts = ["the parcel", "the parcel", "the\n refund" + " now" * 99, "the"]
    words = ["the", "parcel", "refund"]

    first, second = profiles_of(weights, [0, 0, 1, 1], words, kind="text", texts=texts)

    assert [(t.name, t.in_cluster, t.overall) for t in first.features] == [("parcel", 1, 0.5)]
    assert [(t.name, t.in_cluster, t.overall) for t in second.features] == [("refund", 0.5, 0.25)]
    assert second.exemplars[0].row == 2
    assert second.exemplars[0].preview == ("the refund" + " now" * 99)[:159] + "…"


def test_the_first_exemplar_is_the_member_in_the_middle():
    matrix = np.array([[0.0], [100], [4], [2], [101], [102]])

    first, second = profiles_of(matrix, [0, 1, 0, 0, 1, 1], row_ids=list("abcdef"))

    assert (first.exemplars[0].row, first.exemplars[0].row_id) == (3, "d")
    assert {exemplar.row_id for exemplar in second.exemplars} == set("bef")


@pytest.mark.parametrize("convert", [np.asarray, sparse.csr_array])
def test_a_graphs_exemplars_are_its_hubs_in_the_users_order(convert):
    adjacency = np.zeros((7, 7))
    adjacency[2, [0, 1, 3]] = adjacency[5, [4, 6]] = adjacency[0, [4, 6]] = 1
    positions = np.array([3, 6, 0, 1, 5, 2, 4])
    stored = np.argsort(positions)
    matrix = convert((adjacency + adjacency.T)[np.ix_(stored, stored)])

    profiles = profiles_of(
        matrix, [0] * 4 + [1] * 3, [], kind="graph", metric="precomputed", positions=positions
    )

    assert [profile.exemplars[0].row for profile in profiles] == [2, 5]
    assert [profile.features for profile in profiles] == [[], []]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("convert", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("value", [0, 0.1, 1e9, 1e200])
@pytest.mark.parametrize("labels", [[0, 0, 0], [0, 1, 0], [0, 1, 2]])
def test_equal_rows_give_plain_json_without_traits(convert, value, labels):
    profiles = profiles_of(convert(np.full((3, 2), float(value))), labels)

    json.dumps([dataclasses.asdict(profile) for profile in profiles], allow_nan=False)
    assert [profile.size for profile in profiles] == np.bincount(labels).tolist()
    assert not any(profile.features for profile in profiles)


def test_very_wide_sparse_data_keeps_the_names_of_its_columns():
    labels = np.arange(200) % 50
    cells = (np.ones(200), (np.arange(200), 99_000 + labels))

    profiles = profiles_of(sparse.csr_array(cells, shape=(200, 100_000)), labels)

    assert [p.features[0].name for p in profiles] == [f"x{99_000 + i}" for i in range(50)]
