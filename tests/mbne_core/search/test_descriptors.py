"""Each descriptor's kernel against a library's answer."""

import numpy as np
import pytest
from scipy import sparse
from sklearn import metrics

from mbne_core.geometry.partition.quality import cut_share, modularity
from mbne_core.search.descriptors.agreement import Pairs, rand_indices
from mbne_core.search.descriptors.alone import Measures
from mbne_core.search.views.view import N_PROBES, View, Views
from tests.mbne_core.jobs import blobs

POINTS = (blobs(400, 4) / 3 + blobs(400, 1, seed=1)).astype(np.float32)
RANDOM = np.random.default_rng(0)
TRUE = np.arange(400) % 4
ORDER = RANDOM.permutation(400)
POINTS, TRUE = POINTS[ORDER], TRUE[ORDER]
PARTITIONS = np.array([TRUE, TRUE // 2, RANDOM.integers(0, 7, 400), TRUE.clip(0, 1)], np.int16)
VIEW = View("given", POINTS)
CODES = np.column_stack([TRUE % 2, POINTS[:, 0] > np.median(POINTS[:, 0])]).astype(np.uint8)


@pytest.fixture(scope="module")
def found():
    return Measures(Views([VIEW], np.arange(400), CODES)).describe(PARTITIONS, np.zeros(4, int))


def test_silhouette_is_that_of_the_probes(found):
    expected = [metrics.silhouette_samples(POINTS, own)[:N_PROBES].mean() for own in PARTITIONS]
    assert found["own_silhouette"] == pytest.approx(expected, abs=1e-3)


def test_variance_ratio_is_that_of_calinski_and_harabasz(found):
    expected = np.array([metrics.calinski_harabasz_score(POINTS, own) for own in PARTITIONS])
    assert found["own_variance_ratio"] == pytest.approx(np.log(expected / 400 + 1e-4), abs=1e-2)


def test_modularity_and_cut_are_those_of_the_graph(found):
    graph = sparse.csr_array(VIEW.graph)
    assert found["modularity"] == pytest.approx(
        [modularity(graph, x) for x in PARTITIONS], abs=1e-4
    )
    cuts = [cut_share(graph, own) for own in PARTITIONS]
    assert np.exp(found["own_cut"]) == pytest.approx(cuts, abs=0.03)


def test_information_is_the_share_of_the_columns_entropy(found):
    told = [sum(metrics.mutual_info_score(own, code) for code in CODES.T) for own in PARTITIONS]
    assert found["information"] == pytest.approx(np.array(told) / (2 * np.log(2)), abs=0.02)


def test_likelihood_gains_by_true_clusters_and_loses_by_random_ones(found):
    assert found["own_likelihood"][0] > 0 > found["own_likelihood"][2]


def sampled_indices(view, partitions):
    pairs = Pairs.draw(view.neighbours.rows)
    return rand_indices(
        pairs.extend_shared(np.empty((0, 0), np.float32), pairs.joined_by(partitions))
    )


def test_sampled_pairs_give_the_adjusted_rand_index():
    expected = [[metrics.adjusted_rand_score(a, b) for b in PARTITIONS] for a in PARTITIONS]
    assert sampled_indices(VIEW, PARTITIONS) == pytest.approx(np.array(expected), abs=0.02)


def test_sampled_pairs_see_clusters_of_three_rows():
    triples = np.arange(3000) // 3
    points = RANDOM.normal(size=(1000, 4))[triples] + 0.01 * RANDOM.normal(size=(3000, 4))
    view = View("given", points.astype(np.float32))
    partitions = np.array([triples, np.where(triples < 500, triples, np.arange(3000))], np.int16)
    expected = metrics.adjusted_rand_score(*partitions)
    assert sampled_indices(view, partitions)[0, 1] == pytest.approx(expected, abs=0.05)
