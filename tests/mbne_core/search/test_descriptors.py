"""Each descriptor's kernel against a library's answer."""

import numpy as np
import pytest
from scipy import sparse
from sklearn import metrics

from mbne_core.geometry.partition.quality import cut_share, modularity
from mbne_core.search import chooser, descriptors, pool
from mbne_core.search.descriptors import Measures, agreement, scatter
from mbne_core.search.views.indexed import N_PROBES, index_view
from mbne_core.search.views.recipes import View
from tests.mbne_core.jobs import blobs

POINTS = (blobs(400, 4) / 3 + blobs(400, 1, seed=1)).astype(np.float32)
RANDOM = np.random.default_rng(0)
TRUE = np.arange(400) % 4
ORDER = RANDOM.permutation(400)
POINTS, TRUE = POINTS[ORDER], TRUE[ORDER]
PARTITIONS = np.array([TRUE, TRUE // 2, RANDOM.integers(0, 7, 400), TRUE.clip(0, 1)], np.int16)
INDEXED = index_view(View("given", POINTS))
CODES = np.column_stack([TRUE % 2, POINTS[:, 0] > np.median(POINTS[:, 0])]).astype(np.uint8)


@pytest.fixture(scope="module")
def found():
    measures, columns = [Measures.of(INDEXED, 0)], scatter.column_table(CODES)
    values = descriptors.describe_alone(measures, columns, PARTITIONS, np.zeros(4, int))
    return dict(zip(descriptors.NAMES, values.T, strict=True))


def test_silhouette_is_that_of_the_probes(found):
    expected = [metrics.silhouette_samples(POINTS, own)[:N_PROBES].mean() for own in PARTITIONS]
    assert found["own_silhouette"] == pytest.approx(expected, abs=1e-3)


def test_variance_ratio_is_that_of_calinski_and_harabasz(found):
    expected = np.array([metrics.calinski_harabasz_score(POINTS, own) for own in PARTITIONS])
    assert found["own_variance_ratio"] == pytest.approx(np.log(expected / 400 + 1e-4), abs=1e-2)


def test_modularity_and_cut_are_those_of_the_graph(found):
    graph = sparse.csr_array(INDEXED.graph)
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


def test_sampled_pairs_give_the_adjusted_rand_index():
    shared = np.empty((4, 4), np.float32)
    agreement.count_shared(agreement.pair_bits(PARTITIONS), 0, 4, shared)
    expected = [[metrics.adjusted_rand_score(a, b) for b in PARTITIONS] for a in PARTITIONS]
    assert agreement.rand_indices(shared, np.arange(4)) == pytest.approx(
        np.array(expected), abs=0.02
    )


def test_the_chooser_was_fitted_on_todays_descriptors():
    assert len(chooser.fitted().means) == len(pool.NAMES) == len(set(pool.NAMES))
