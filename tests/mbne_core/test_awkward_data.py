"""Data on which users of other tools report crashes or nonsense."""

from typing import get_args

import numpy as np
import pytest
from scipy import sparse

from mbne_core.describe.prediction import predict
from mbne_core.errors import InputError, InvalidDataError, InvalidOptionsError
from mbne_core.io import Limits, from_python, read
from mbne_core.options import DatasetOptions, Method
from tests.mbne_core.jobs import (
    MANY,
    agreement,
    assert_sound,
    blobs,
    communities,
    graph_of,
    noise,
    run,
    word_counts,
)

pytestmark = pytest.mark.filterwarnings("error")
every_method = pytest.mark.parametrize("method", get_args(Method))
both_families = pytest.mark.parametrize("method", ["auto", "mbn-so"])


@both_families
@pytest.mark.parametrize("points", [noise(60), word_counts(60)], ids=["dense", "sparse"])
def test_duplicate_rows_share_a_label(method, points):
    rows = np.random.default_rng(0).integers(0, 60, 200)
    labels = run(points[rows], method=method, n_clusters=9).labels
    assert len(set(zip(rows, labels, strict=True))) == len(set(rows))
    assert len(set(labels)) == 9


@both_families
@pytest.mark.parametrize("scale", ["auto", "standard"])
def test_constant_columns_change_nothing(method, scale):
    padded = np.column_stack([np.full(200, 7e8), noise(), np.zeros((200, 9))])
    plain, found = (run(X, method=method, scale=scale, n_clusters=4) for X in (noise(), padded))
    assert np.array_equal(plain.labels, found.labels)


def test_missing_cells_are_imputed_and_every_row_gets_a_label():
    points = np.column_stack([blobs(), np.full(150, np.nan)])
    points[::10, 2] = points[5] = np.nan
    result = run(points, n_clusters=3)
    assert_sound(result, 150, 3)
    assert agreement(result.labels) > 0.9
    assert "missing" in result.warnings[0]


def test_infinity_is_refused_with_its_place():
    points = blobs()
    points[4, 1] = -np.inf
    with pytest.raises(InvalidDataError, match="Row 5, column 2"):
        run(points)


@every_method
@pytest.mark.parametrize("n_rows", [1, 2, 3, 5])
def test_a_few_rows_are_cut_into_any_number_of_clusters(method, n_rows):
    for n_clusters in (None, *range(1, n_rows + 1)):
        assert_sound(run(noise(n_rows), method=method, n_clusters=n_clusters), n_rows, n_clusters)


@pytest.mark.parametrize("criterion", ["vrc", "swc", "pb", "pbm"])
@pytest.mark.parametrize("n_clusters", [1, 39, 40])
def test_every_criterion_takes_one_cluster_or_one_for_each_row(criterion, n_clusters):
    result = run(noise(40), method="mbn-so", criterion=criterion, n_clusters=n_clusters)
    assert_sound(result, 40, n_clusters)


@every_method
@pytest.mark.parametrize("final", ["ward", "average", "kmeans"])
def test_as_many_clusters_come_back_as_were_asked(method, final):
    for n_clusters in (1, 17, 60):
        result = run(blobs(60), method=method, final=final, n_clusters=n_clusters)
        assert_sound(result, 60, n_clusters)


@both_families
@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
@pytest.mark.parametrize(
    "points", [np.zeros((70, 3)), np.full((70, 150), 2.5), sparse.csr_array((70, 300))]
)
def test_equal_rows_are_one_cluster_and_cannot_be_two(method, metric, points):
    assert_sound(run(points, method=method, metric=metric), 70, 1)
    with pytest.raises(InvalidOptionsError, match="different row"):
        run(points, method=method, metric=metric, n_clusters=2)


def test_more_clusters_than_rows_are_refused():
    with pytest.raises(InvalidOptionsError, match="only 3 rows"):
        run(noise(3), n_clusters=4)


@pytest.mark.parametrize("n_columns", [1, 2])
@pytest.mark.parametrize("n_clusters", [None, 3])
def test_one_or_two_columns_are_enough(n_columns, n_clusters):
    centres = np.array([[0, 0], [15, 0], [30, 15]])[np.arange(150) % 3]
    points = centres + np.random.default_rng(0).normal(size=(150, 2))
    # The default number of clusterings: too few make the count of clusters noisy on a line.
    result = run(points[:, :n_columns], n_clusters=n_clusters, n_clusterings=None)
    assert agreement(result.labels) == 1


@pytest.mark.parametrize("scale", ["auto", "none", "standard"])
@pytest.mark.parametrize(("offset", "factor"), [(1e9, 1e-3), (0, 1e300), (0, 1e307), (0, 1e-300)])
def test_the_size_of_the_values_does_not_matter(offset, factor, scale):
    result = run(offset + factor * blobs(), n_clusters=3, scale=scale)
    assert_sound(result, 150, 3)
    assert agreement(result.labels) == 1


@pytest.mark.parametrize("factor", [1e300, 1e-300])
@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
def test_the_size_of_sparse_values_does_not_matter(factor, metric):
    assert agreement(run(word_counts() * factor, n_clusters=3, metric=metric).labels) > 0.9


def test_one_wild_value_does_not_hide_the_groups():
    points = blobs()
    points[0, 0] = 1e12
    assert agreement(run(points, method="fmbn-e", n_clusters=3).labels) > 0.9


@both_families
@pytest.mark.parametrize("points", [blobs(), word_counts()], ids=["dense", "sparse"])
def test_rows_of_zeros_under_cosine_share_a_label_and_harm_no_other(method, points):
    points = points * (np.arange(150) < 144)[:, None]
    result = run(points, method=method, metric="cosine", n_clusters=3)
    assert_sound(result, 150, 3)
    assert len(set(result.labels[144:])) == 1
    assert agreement(result.labels[:144]) > 0.9


@both_families
def test_sparse_rows_that_share_nothing_get_labels(method):
    for n_clusters in (None, 4):
        assert_sound(run(sparse.eye_array(120), method=method, n_clusters=n_clusters), 120)


@both_families
def test_components_are_communities_and_isolated_nodes_get_a_label(method):
    sources, targets = np.nonzero(np.arange(60)[:, None] % 10 == np.arange(60) % 10)
    result = run(graph_of(65, sources, targets), method=method)
    assert_sound(result, 65)
    assert agreement(result.labels[:60], 10) == 1


@every_method
@pytest.mark.parametrize("n_nodes", [1, 2, 30])
def test_graph_without_edges_gets_labels(method, n_nodes):
    for n_clusters in (None, min(n_nodes, 3)):
        result = run(graph_of(n_nodes), method=method, n_clusters=n_clusters)
        assert_sound(result, n_nodes, n_clusters)
        assert result.scores["modularity"] == 0


@both_families
@pytest.mark.parametrize("n_clusters", [1, 2, 11, 30])
def test_graph_is_cut_into_as_many_communities_as_were_asked(method, n_clusters):
    for graph in (communities(30), graph_of(30, [0] * 20, range(1, 21))):
        assert_sound(run(graph, method=method, n_clusters=n_clusters), 30, n_clusters)


@both_families
@pytest.mark.parametrize(
    "graph",
    [
        graph_of(MANY),
        graph_of(MANY, [0] * MANY, range(MANY)),
        graph_of(MANY, range(0, MANY, 2), range(1, MANY, 2)),
    ],
    ids=["no edges", "star", "pairs"],
)
@pytest.mark.slow
@pytest.mark.long
def test_large_graph_without_communities_gets_labels(method, graph):
    assert_sound(run(graph, method=method, n_clusters=5, n_clusterings=16), MANY, 5)


def test_negative_edge_weight_is_refused_with_its_line():
    edges = b"source,target,weight\na,b,1\nb,c,-2\n"
    with pytest.raises(InputError, match="line 3"):
        run(read(edges, DatasetOptions(), Limits()))


@pytest.mark.parametrize("scale", ["none", "standard"])
def test_new_rows_far_outside_the_data_get_a_label(scale):
    predictor = run(blobs() * 1e-3, n_clusters=3, scale=scale).predictor
    found = predict(predictor, from_python(np.array([[1e308] * 6, [-1e30] * 6, [np.nan] * 6])))
    assert set(found.labels) <= {0, 1, 2}
    assert np.isfinite(found.confidence).all() and np.isfinite(found.embedding).all()
