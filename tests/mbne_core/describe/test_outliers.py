import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist

from mbne_core.describe.outliers import are_outliers, find_outliers
from mbne_core.geometry.projection import project
from mbne_core.geometry.space import nearest
from tests.mbne_core.describe.spaces import by_point, space_of
from tests.mbne_core.jobs import blobs, communities, graph_of, word_counts

pytestmark = pytest.mark.filterwarnings("error")

N_GROUPED, N_SCATTERED = 1200, 50


def with_scatter(n_columns, widths=(1, 1, 1), seed=0):
    """Three groups, then rows from all around them; and the group nearest to each row."""
    random, groups = np.random.default_rng(seed), np.arange(N_GROUPED) % 3
    centres = 12 * np.eye(3, n_columns)
    offsets = random.normal(size=(N_GROUPED, n_columns)) * np.array(widths)[groups, None]
    scatter = random.uniform(-20, 32, (N_SCATTERED, n_columns))
    labels = np.append(groups, cdist(scatter, centres).argmin(axis=1))
    return np.vstack([centres[groups] + offsets, scatter]), labels


def left_out(data, labels):
    space = space_of(data)
    return find_outliers(space, by_point(space, labels)).mask[space.point_of_row]


def judge(rows, labels, new_rows):
    space = space_of(rows)
    queries = project(space.projection, new_rows)
    found = nearest(space.points, space.lists, queries, 8, space.metric == "cosine")
    return are_outliers(find_outliers(space, by_point(space, labels)), found)


def assert_only_the_scatter(mask):
    assert mask[N_GROUPED:].mean() >= 0.9
    assert mask[:N_GROUPED].mean() <= 0.02


@pytest.mark.parametrize("n_columns", [2, 5, 40])
@pytest.mark.parametrize("widths", [(1, 1, 1), (0.2, 1, 1.5)])
def test_scattered_rows_are_left_out_and_the_groups_are_kept(n_columns, widths):
    assert_only_the_scatter(left_out(*with_scatter(n_columns, widths)))


@pytest.mark.parametrize("n_columns", [2, 10])
def test_scatter_that_was_given_a_cluster_is_still_left_out(n_columns):
    rows, labels = with_scatter(n_columns)
    labels[N_GROUPED:] = 3

    assert_only_the_scatter(left_out(rows, labels))


def test_a_small_loose_group_far_from_the_others_is_kept():
    loose = np.random.default_rng(1).normal(100, 6, (30, 6))

    mask = left_out(np.vstack([blobs(600), loose]), np.append(np.arange(600) % 3, [3] * 30))

    assert not mask[600:].any()


@pytest.mark.parametrize(("n_copies", "is_left_out"), [(1, True), (3, True), (20, False)])
def test_a_far_row_is_left_out_unless_it_is_common(n_copies, is_left_out):
    rows = np.vstack([blobs(), np.full((n_copies, 6), 99)])

    assert left_out(rows, np.append(np.arange(150) % 3, [3] * n_copies))[-1] == is_left_out


@pytest.mark.parametrize(
    "rows",
    [np.zeros((5, 2)), np.eye(3), np.indices((6, 6, 6)).reshape(3, -1).T, sparse.eye_array(200)],
    ids=["equal", "three", "grid", "unrelated"],
)
def test_nothing_is_left_out_where_no_row_stands_out(rows):
    assert left_out(rows, 0).mean() < 0.05


def test_new_rows_meet_the_same_fence():
    assert_only_the_scatter(judge(*with_scatter(5), with_scatter(5, seed=1)[0]))


def test_a_sparse_row_that_shares_no_feature_belongs_nowhere():
    rows = sparse.block_diag([word_counts(), [[1]]], format="csr")
    labels = np.arange(151) % 3

    assert np.flatnonzero(left_out(rows, labels)).tolist() == [150]
    assert judge(rows[:150], labels[:150], rows[149:]).tolist() == [False, True]


def test_in_a_graph_the_nodes_without_edges_are_left_out():
    graph = graph_of(153, *communities().adjacency.nonzero())

    assert np.flatnonzero(left_out(graph, np.arange(153) % 3)).tolist() == [150, 151, 152]
