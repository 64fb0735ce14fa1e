import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.cluster import KMeans
from sklearn.datasets import make_blobs
from sklearn.metrics import adjusted_rand_score

from mbne_core.numerics.eigen import leading_eigenvectors
from mbne_core.numerics.kmeans import kmeans, lloyd, nearest_centres
from mbne_core.numerics.products import multiply_rows
from mbne_core.numerics.randomness import derive

KEY = derive("numerics")


def normal(*shape):
    return np.random.default_rng(shape).standard_normal(shape, np.float32)


@pytest.mark.parametrize(("n_rows", "inner", "width"), [(1, 1, 1), (8, 5, 16), (43, 70, 37)])
def test_product_is_numpys_and_the_same_in_any_batch(n_rows, inner, width):
    rows, matrix = normal(n_rows, inner), normal(inner, width)
    product = multiply_rows(rows, matrix)
    assert product == pytest.approx(rows @ matrix, abs=1e-4)
    assert np.array_equal(product, np.vstack([multiply_rows(row[None], matrix) for row in rows]))


def test_leading_eigenvectors_are_numpys():
    axes = np.linalg.qr(normal(60, 60))[0]
    matrix = (axes * 0.7 ** np.arange(60) @ axes.T).astype(np.float32)
    values, vectors = leading_eigenvectors(matrix.__matmul__, 60, 5, KEY)
    assert values == pytest.approx(0.7 ** np.arange(5), rel=1e-4)
    assert np.abs(vectors.T @ axes[:, :5]) == pytest.approx(np.eye(5), abs=1e-3)


def test_nearest_centres_are_scipys():
    points, centres = normal(101, 7), normal(9, 7)
    distances = cdist(points, centres, "sqeuclidean")
    labels, cost = nearest_centres(points, centres)
    assert np.array_equal(labels, distances.argmin(axis=1))
    assert cost + np.square(points).sum() == pytest.approx(distances.min(axis=1).sum(), rel=1e-4)


def test_lloyd_ends_where_scikit_learn_does():
    points = normal(200, 3)
    expected = KMeans(6, init=points[:6], n_init=1, tol=0).fit(points)
    centres = points[:6].copy()
    assert np.array_equal(lloyd(points, centres, 300)[0], expected.labels_)
    assert centres == pytest.approx(expected.cluster_centers_, abs=1e-5)


def test_kmeans_finds_many_blobs():
    points, groups = make_blobs(500, 8, centers=20, cluster_std=0.3, random_state=0)
    assert adjusted_rand_score(groups, kmeans(points, 20, KEY, n_starts=4)) == 1


def test_kmeans_keeps_identical_points_together():
    assert len(set(kmeans(np.ones((10, 2)), 3, KEY))) == 1
