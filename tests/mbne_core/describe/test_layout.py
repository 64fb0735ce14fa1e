import numpy as np
import pytest
from scipy import sparse
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist
from sklearn.cluster import KMeans
from sklearn.datasets import load_digits
from sklearn.manifold import trustworthiness
from sklearn.metrics import silhouette_score

from mbne_core.describe import layout, tsne
from mbne_core.describe.layout import draw_map, place_rows
from mbne_core.geometry.neighbours.sparse import rows_of
from mbne_core.numerics import threads
from tests.mbne_core.describe.spaces import space_of
from tests.mbne_core.jobs import blobs, communities, graph_of, word_counts

pytestmark = pytest.mark.filterwarnings("error")


def map_of(data, **options):
    space = space_of(data, **options)
    return place_rows(draw_map(space, seed=0), space.point_of_row)


def share_beside_own_group(places):
    nearest = KDTree(places).query(places, k=2)[1][:, 1]
    return np.mean(nearest % 3 == np.arange(len(places)) % 3)


def test_neighbours_on_the_map_of_the_digits_are_neighbours_in_the_data():
    digits = load_digits().data

    assert trustworthiness(digits, map_of(digits), n_neighbors=10) >= 0.985


@pytest.mark.parametrize("n_columns", [2, 5, 10, 50])
def test_noise_is_one_round_cloud(n_columns):
    noise = np.random.default_rng(0).normal(size=(600, n_columns))

    places = map_of(noise)

    assert silhouette_score(places, KMeans(5, random_state=0).fit_predict(noise)) <= 0.35
    narrow, wide = np.linalg.eigvalsh(np.cov(places.T))
    assert narrow > 0.4 * wide


def test_groups_that_overlap_touch_and_groups_that_do_not_are_apart():
    rows, groups = np.random.default_rng(0).normal(size=(600, 5)), np.arange(600) % 3
    rows[:, 0] += np.array([0, 3, 20])[groups]

    places = map_of(rows)

    gaps = KDTree(places[groups == 1]).query(places)[0]
    assert gaps[groups == 0].min() < 0.02
    assert gaps[groups == 2].min() > 0.2


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (blobs(15), {}),
        (word_counts(), {}),
        (communities(), {}),
        (word_counts() @ word_counts().T, {"metric": "precomputed"}),
    ],
    ids=["few", "sparse", "graph", "similarities"],
)
def test_groups_stay_together(data, options):
    assert share_beside_own_group(map_of(data, **options)) == 1


@pytest.mark.parametrize("data", [blobs(900), communities(900)], ids=["table", "graph"])
def test_points_past_the_landmarks_are_placed_in_their_group(data, monkeypatch):
    monkeypatch.setattr(layout, "N_LANDMARKS", 150)

    places = map_of(data)

    assert share_beside_own_group(places) > 0.97
    assert len(np.unique(places, axis=0)) == 900


def test_two_columns_are_drawn_as_they_are():
    rows = np.random.default_rng(0).random((100, 2)) * [3, 1]

    places = map_of(rows)

    assert places - places[0] == pytest.approx(2 * (rows - rows[0]) / np.ptp(rows), abs=0.02)


def test_a_wild_row_is_at_the_edge_and_leaves_room_for_the_others():
    rows = np.random.default_rng(0).normal(size=(200, 2))
    rows[0] = 1e9, 0

    places = map_of(rows)

    assert places[:, 0].argmax() == 0
    assert np.ptp(places[1:, 0]) > 0.5


def test_nodes_without_edges_lie_around_the_others():
    places = map_of(graph_of(160, *communities().adjacency.nonzero()))

    radii = np.linalg.norm(places - np.median(places[:150], axis=0), axis=1)
    assert radii[150:].min() > radii[:150].max()


@pytest.mark.parametrize(
    "data",
    [
        np.zeros((9, 4)),
        np.eye(4)[[0, 1]],
        np.eye(4),
        np.arange(40.0)[:, None],
        np.arange(40.0)[:, None] * np.ones(5),
        sparse.eye_array(200, format="csr"),
        graph_of(40, np.zeros(39, int), np.arange(1, 40)),
        graph_of(40, np.arange(20), np.arange(20, 40)),
    ],
    ids=["equal", "two", "simplex", "one column", "line", "unrelated", "star", "pairs"],
)
def test_every_row_of_awkward_data_has_a_place_of_its_own(data):
    places = map_of(data)

    assert places.dtype == np.float32
    assert 0.2 < np.abs(places).max() <= 1
    assert pdist(places).min() > 0


def test_rows_that_share_a_point_stay_nearer_to_it_than_to_any_other():
    random = np.random.default_rng(0)
    places, point_of_row = random.uniform(-0.8, 0.8, (50, 2)), random.integers(0, 50, 5000)

    spread = place_rows(places, point_of_row)

    assert np.array_equal(KDTree(places).query(spread)[1], point_of_row)
    assert len(np.unique(spread, axis=0)) == 5000


def test_the_map_does_not_depend_on_the_thread_count():
    space, maps = space_of(blobs(1200)), []
    for n_threads in (1, 3):
        with threads.using(n_threads):
            maps.append(draw_map(space, seed=0))

    assert np.array_equal(*maps)


def test_forces_match_the_sums_over_all_pairs():
    graph = tsne.affinities(space_of(blobs(1000)).graph)
    places = np.random.default_rng(0).normal(0, 15, (2, 1000)).astype(np.float32)
    pull, push, nearness = np.empty_like(places), np.empty_like(places), np.empty_like(places[0])
    tiles = tsne.tile(places)

    tsne._forces(rows_of(graph), places, tiles, pull, push, nearness, 0, len(tiles))

    ways = places[:, None, :] - places[:, :, None]
    q = 1 / (1 + np.square(ways).sum(axis=0))
    assert pull == pytest.approx((graph.toarray() * q * ways).sum(axis=2), abs=1e-5)
    assert nearness == pytest.approx(q.sum(axis=1) - 1, rel=0.05)
    assert np.linalg.norm(push - (q**2 * ways).sum(axis=2)) < 0.02 * np.linalg.norm(push)
