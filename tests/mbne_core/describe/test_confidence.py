import numpy as np
import pytest
from scipy import sparse
from scipy.stats import norm
from sklearn.cluster import KMeans
from sklearn.datasets import make_circles

from mbne_core.describe.confidence import confidence
from mbne_core.geometry import separation
from mbne_core.geometry.separation import margins
from tests.mbne_core.describe.spaces import by_point, space_of
from tests.mbne_core.jobs import blobs, communities, graph_of, word_counts

pytestmark = pytest.mark.filterwarnings("error")

THIRDS = np.arange(150) % 3


def sureness(data, labels, rivals=None, score=None):
    space = space_of(data)
    rivals = rivals and np.array([by_point(space, rival) for rival in rivals], np.int8)
    return confidence(space, by_point(space, labels), rivals, score)[space.point_of_row]


def pair(n_columns, distance, n_rows=1000):
    rows, groups = np.random.default_rng(0).normal(size=(n_rows, n_columns)), np.arange(n_rows) % 2
    rows[:, 0] += distance * (groups - 0.5)
    return rows, groups


@pytest.mark.parametrize(
    ("data", "least"),
    [(blobs(), 0.8), (word_counts(), 0.8), (communities(), 0.8), (np.eye(3)[THIRDS], 0.6)],
    ids=["dense", "sparse", "graph", "three distinct rows"],
)
def test_clear_groups_are_sure(data, least):
    assert sureness(data, THIRDS).mean() > least


@pytest.mark.parametrize(("n_rows", "n_columns"), [(300, 2), (6000, 2), (600, 10), (60, 300)])
def test_a_tidy_cut_through_noise_is_unsure(n_rows, n_columns):
    noise = np.random.default_rng(0).normal(size=(n_rows, n_columns))

    assert sureness(noise, KMeans(5, random_state=0).fit_predict(noise)).mean() <= 0.6


def test_rings_are_surer_than_their_halves():
    rows, rings = make_circles(600, noise=0.04, factor=0.5, random_state=0)

    assert sureness(rows, rings).mean() > max(sureness(rows, rows[:, 0] > 0).mean(), 0.6)


def test_confidence_rises_with_the_distance_between_groups():
    means = []
    for distance in (0, 3, 5, 10):
        rows, _ = pair(5, distance)
        means.append(sureness(rows, rows[:, 0] > 0).mean())

    assert np.diff(means).min() > 0.03


def test_rows_on_a_border_are_unsure():
    rows, _ = pair(5, 4)

    found = sureness(rows, rows[:, 0] > 0)

    assert found[np.abs(rows[:, 0]) < 0.2].mean() < 0.45
    assert found[np.abs(rows[:, 0]) > 2].mean() > 0.6


def test_the_halves_of_a_group_are_less_sure_than_the_whole_groups_beside_them():
    rows, labels = blobs(600), np.arange(600) % 3
    labels[(labels == 0) & (rows[:, 0] > np.median(rows[::3, 0]))] = 3

    means = np.bincount(labels, sureness(rows, labels)) / np.bincount(labels)

    assert means[[0, 3]].max() < means[[1, 2]].min() - 0.15


def test_a_row_in_the_wrong_cluster_is_the_least_sure():
    found = sureness(blobs(), np.append(1, THIRDS[1:]))

    assert found.argmin() == 0
    assert found[0] < 0.3


def test_a_node_without_edges_is_unsure():
    graph = graph_of(151, *communities().adjacency.nonzero())

    assert sureness(graph, np.append(THIRDS, 0))[150] < 0.5


@pytest.mark.parametrize("data", [blobs(), word_counts()], ids=["dense", "sparse"])
@pytest.mark.parametrize("n_clusters", [1, 2, 70, 150])
def test_any_number_of_clusters_has_a_confidence(data, n_clusters):
    found = sureness(data, np.arange(150) % n_clusters)

    assert found.dtype == np.float32
    assert ((found >= 0) & (found <= 1)).all()
    assert (found.mean() == 1) if n_clusters == 1 else (found.mean() < 0.5)


@pytest.mark.parametrize("n_columns", [1, 10, 100])
def test_the_margin_is_in_standard_deviations_however_many_columns_there_are(n_columns):
    rows, groups = pair(n_columns, 4)
    space = space_of(rows)

    found = margins(space, by_point(space, groups))

    assert found.mean() == pytest.approx(2, abs=0.15)
    assert np.mean(found < 0) == pytest.approx(norm.cdf(-2), abs=0.015)


def test_random_labels_have_no_margin_on_few_rows_with_many_columns():
    rows, groups = pair(2000, 0, n_rows=60)
    space = space_of(rows)

    assert abs(margins(space, by_point(space, groups)).mean()) < 0.4


def test_margins_are_the_same_for_sparse_rows_and_in_any_blocks(monkeypatch):
    rows = word_counts()
    dense = space_of(rows.toarray(), metric="euclidean", pca=0)
    expected = margins(dense, by_point(dense, THIRDS))[dense.point_of_row]
    monkeypatch.setattr(separation, "_ROWS_PER_BLOCK", 64)
    space = space_of(rows, metric="euclidean")

    assert sparse.issparse(space.points)
    found = margins(space, by_point(space, THIRDS))[space.point_of_row]
    assert found == pytest.approx(expected, abs=1e-4)
