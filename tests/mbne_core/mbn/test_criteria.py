import numpy as np
import pytest
from scipy.spatial.distance import pdist
from scipy.stats import pointbiserialr
from sklearn.metrics import calinski_harabasz_score, silhouette_score

from mbne_core.mbn.criteria import CRITERIA
from mbne_core.mbn.weighing import heaviest, rescale


def pbm(points, labels):
    """Pakhira, Bandyopadhyay and Maulik's (E₁ / E_K · D_K / K)²."""
    clusters = [points[labels == label] for label in np.unique(labels)]
    e_1, *e_k = (np.linalg.norm(c - c.mean(axis=0), axis=1).sum() for c in [points, *clusters])
    d_k = pdist([cluster.mean(axis=0) for cluster in clusters]).max()
    return (e_1 / sum(e_k) * d_k / len(clusters)) ** 2


def point_biserial(points, labels):
    return pointbiserialr(pdist(labels[:, None]) > 0, pdist(points)).statistic


TEXTBOOK = {
    "vrc": calinski_harabasz_score,
    "swc": silhouette_score,
    "pb": point_biserial,
    "pbm": pbm,
}


@pytest.mark.parametrize("name", CRITERIA)
@pytest.mark.parametrize("sizes", [(5, 4), (200, 90, 12, 1)])
def test_criterion_is_the_textbooks(name, sizes):
    random = np.random.default_rng(0)
    labels = random.permutation(np.repeat(np.arange(len(sizes)), sizes))
    points = random.normal(size=(len(labels), 3)) + labels[:, None]
    assert CRITERIA[name](points, labels) == pytest.approx(TEXTBOOK[name](points, labels))


@pytest.mark.parametrize("name", CRITERIA)
def test_criterion_prefers_collapsed_clusters_to_one_point_and_stays_finite(name):
    labels = np.arange(12) % 3
    collapsed, one_point = (CRITERIA[name](p[labels], labels) for p in (np.eye(3), np.ones((3, 3))))
    assert 0 == one_point < collapsed < np.inf


def test_weights_run_from_zero_to_one_and_the_first_of_equals_is_kept():
    weights = rescale(np.array([3.0, 7, 5, 5]))
    assert weights.tolist() == [0, 1, 0.5, 0.5]
    assert heaviest(weights, 2).tolist() == [1, 2]
    assert rescale(np.array([4.0, 4])).tolist() == [1, 1]
