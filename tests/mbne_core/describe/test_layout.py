import numpy as np
import pytest
from scipy.spatial import KDTree

from mbne_core.describe.layout import draw_map

pytestmark = pytest.mark.filterwarnings("error")


def corners(sizes):
    labels = np.repeat(np.arange(len(sizes)), sizes)
    return np.eye(len(sizes), dtype=np.float32)[labels], labels


def centres_of(points, labels):
    return np.array([points[labels == label].mean(axis=0) for label in range(labels.max() + 1)])


@pytest.mark.parametrize("sizes", [[2], [1, 1], [50], [900, 30, 5], [40] * 30, [3] * 300])
def test_equal_rows_are_spread_out_and_clusters_stay_apart(sizes):
    embedding, labels = corners(sizes)

    points = draw_map(embedding, labels, seed=0)

    assert (points.shape, points.dtype) == ((len(labels), 2), np.float32)
    assert np.abs(points).max() == pytest.approx(1)
    distances, neighbours = KDTree(points).query(points, k=2)
    assert distances[:, 1].min() > 1e-3
    if min(sizes) >= 5:
        assert (labels[neighbours[:, 1]] == labels).all()


def test_clusters_stay_apart_when_all_rows_are_equal():
    labels = np.arange(90) % 3

    points = draw_map(np.zeros((90, 1)), labels, seed=0)

    assert (KDTree(centres_of(points, labels)).query(points)[1] == labels).all()


def test_area_follows_size():
    embedding, labels = corners([1600, 400])

    points = draw_map(embedding, labels, seed=0)

    areas = [points[labels == label].var(axis=0).sum() for label in (0, 1)]
    assert areas[0] / areas[1] == pytest.approx(4, rel=0.15)


def test_similar_clusters_are_neighbours():
    embedding, labels = corners([50] * 12)
    embedding = np.column_stack([embedding, np.eye(6)[labels % 6]])

    centres = centres_of(draw_map(embedding, labels, seed=0), labels)

    distances = np.linalg.norm(centres[:, None] - centres, axis=2)
    nearest = np.sort(distances)[:6, 1]
    assert np.median(distances[np.arange(6), np.arange(6, 12)] / nearest) < 1.1


def test_a_row_between_two_clusters_is_drawn_between_them():
    embedding, labels = corners([200] * 3)
    embedding[0] = [0.55, 0, 0.45]

    points = draw_map(embedding, labels, seed=0)

    distances = np.linalg.norm(centres_of(points, labels) - points[0], axis=1)
    assert distances.argsort().tolist() == [0, 2, 1]
    assert distances[2] < 2 * distances[0]


def test_rows_keep_their_order_within_a_cluster():
    line = np.linspace(0, 1, 400)

    points = draw_map(np.column_stack([line, 0 * line]), np.zeros(400, int), seed=0)

    neighbours = KDTree(points).query(points, k=2)[1][:, 1]
    assert np.median(np.abs(line[neighbours] - line)) < 0.08


def test_the_seed_fixes_the_map():
    embedding, labels = corners([30, 20, 10])

    assert np.array_equal(draw_map(embedding, labels, 3), draw_map(embedding, labels, 3))
