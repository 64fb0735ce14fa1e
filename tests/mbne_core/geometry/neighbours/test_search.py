import numpy as np
import pytest
from scipy.sparse import csr_array, random_array
from scipy.spatial.distance import cdist
from sklearn.datasets import make_blobs
from sklearn.preprocessing import normalize

from mbne_core.geometry.neighbours import dense, sparse
from mbne_core.geometry.neighbours.graphs import neighbour_graph, pool, strongest
from mbne_core.numerics.randomness import derive


def recall(found, distances):
    """The share of the found rows that are as near as the true last neighbour."""
    assert all(len(set(rows)) == len(rows) for rows in found), "a row was found twice"
    last = np.partition(distances, found.shape[1] - 1)[:, [found.shape[1] - 1]]
    return ((np.take_along_axis(distances, found, axis=1) <= last + 1e-6) & (found >= 0)).mean()


@pytest.mark.parametrize(("n_points", "n_features"), [(10, 1), (64, 16), (531, 21)])
def test_search_in_one_cell_is_exact(n_points, n_features):
    random = np.random.default_rng(0)
    points, queries = (random.random((n, n_features), np.float32) for n in (n_points, 523))
    found = dense.search(points, dense.one_list(points), queries, 10)
    distances = cdist(queries, points, "sqeuclidean")
    assert recall(found.rows, distances) == 1
    assert found.distances == pytest.approx(np.sort(distances)[:, :10], abs=1e-5)


def test_a_stand_in_is_the_most_central_neighbour_or_the_row_itself():
    points = np.float32([[0, 0], [3, 0], [3.2, 0], [3.4, 0], [3.6, 0]])
    found = dense.search(points, dense.one_list(points), np.float32([[1.4, 0], [0, 0]]), 7)
    assert dense.most_central(points, found).rows.tolist() == [[1], [0]]


def test_missing_neighbours_are_marked():
    points = np.float32([[0], [3]])
    found = dense.search(points, dense.one_list(points), points, 3)
    assert found.rows.tolist() == [[0, 1, -1], [1, 0, -1]]
    assert found.distances.tolist() == [[0, 9, np.inf]] * 2


@pytest.mark.parametrize(("n_features", "cell_size"), [(12, dense.LIST_SIZE), (3, 16)])
def test_search_in_many_cells_finds_most_neighbours_in_any_batch(n_features, cell_size):
    points = make_blobs(20_000, n_features, centers=10, random_state=0)[0].astype(np.float32)
    cells = dense.make_lists(points, derive("cells"), cell_size)
    found = dense.search(points, cells, points[:200], 16)
    assert np.array_equal(found.rows[:, 0], np.arange(200))
    assert recall(found.rows, cdist(points[:200], points)) > 0.95
    assert np.array_equal(dense.search(points, cells, points[77:78], 16).rows, found.rows[77:78])


@pytest.mark.parametrize("is_cosine", [False, True])
def test_sparse_search_is_exact_among_rows_that_share_a_feature(is_cosine):
    points = random_array((300, 200), density=0.02, format="csr", dtype=np.float32, rng=0)
    points = csr_array(normalize(points)) if is_cosine else points
    distances = cdist(points.toarray(), points.toarray(), "sqeuclidean")
    distances[(points @ points.T).toarray() == 0] = np.inf
    found = sparse.search(points, points, 12, is_cosine)
    assert found.distances == pytest.approx(np.sort(distances)[:, :12], abs=1e-5)
    is_found = found.rows >= 0
    assert np.array_equal(is_found, np.isfinite(found.distances))
    own = np.take_along_axis(distances, found.rows, axis=1)
    assert own[is_found] == pytest.approx(found.distances[is_found], abs=1e-5)


def test_sparse_search_finds_most_neighbours_despite_a_feature_in_every_row():
    points = random_array((2 * sparse.LONGEST_LIST, 300), density=0.03, rng=0).toarray()
    points[:, 0] = np.random.default_rng(0).random(len(points)) / 4
    points = normalize(points).astype(np.float32)
    found = sparse.search(csr_array(points), csr_array(points[:100]), 10, True)
    assert recall(found.rows, -points[:100] @ points.T) > 0.9


@pytest.mark.parametrize("is_cosine", [False, True])
def test_sparse_distances_count_the_features_whose_lists_were_cut_short(is_cosine):
    points = random_array((2 * sparse.LONGEST_LIST, 300), density=0.03, rng=0).toarray()
    points[:, :3] = np.random.default_rng(0).random((len(points), 3)) / 2
    points = (normalize(points) if is_cosine else points).astype(np.float32)
    found = sparse.search(csr_array(points), csr_array(points[:100]), 10, is_cosine)
    true = np.take_along_axis(cdist(points[:100], points, "sqeuclidean"), found.rows, axis=1)
    assert found.distances == pytest.approx(true, abs=1e-5)
    assert (np.diff(found.distances) >= 0).all()
    assert found.rows[:, 0].tolist() == list(range(100))


def test_neighbour_graph_is_symmetric_without_loops_and_fades_with_the_rank():
    graph = neighbour_graph(np.int32([[0, 1, 2], [1, 0, -1], [2, -1, -1]]), 2, 0.5)
    assert graph.toarray().tolist() == [[0, 2, 0.5], [2, 0, 0], [0.5, 0, 0]]


def test_strongest_lists_the_largest_similarities_first():
    similarities = csr_array([[1, 3, 2], [0, 0, 5], [0, 0, 0]])
    assert strongest(similarities, 2).tolist() == [[1, 2], [2, -1], [-1, -1]]


def test_pooled_graph_sums_the_edges_between_groups():
    graph, groups = random_array((30, 30), density=0.3, format="csr", rng=0), np.arange(30) % 5 - 1
    members = groups[:, None] == np.arange(4)
    assert pool(graph, groups, 4).toarray() == pytest.approx(members.T @ graph.toarray() @ members)
