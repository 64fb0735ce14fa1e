from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from scipy.cluster.hierarchy import linkage

from mbne_core.geometry.neighbours.sparse import rows_of
from mbne_core.geometry.partition.communities import leiden
from mbne_core.geometry.partition.hierarchy import cut_merges
from mbne_core.geometry.partition.local_moves import move_locally
from mbne_core.geometry.partition.merging import (
    MODULARITY,
    RATIO,
    SHARE,
    cut_at,
    merge,
    ward_merges,
)
from mbne_core.geometry.partition.propagation import propagate
from mbne_core.geometry.partition.quality import cut_share, modularity
from mbne_core.geometry.spectral import spectral_points
from mbne_core.numerics.randomness import derive
from mbne_core.search.sources.pieces import weights_between

GROUPS = np.arange(45) // 15
NETWORK = nx.planted_partition_graph(3, 15, 0.7, 0.04, seed=0)
NETWORK.add_edges_from([(0, 0), (20, 20)])
for edge, weight in zip(NETWORK.edges, np.random.default_rng(0).uniform(1, 2, 999), strict=False):
    NETWORK.edges[edge]["weight"] = weight
GRAPH = nx.to_scipy_sparse_array(NETWORK, range(45), np.float32)
# NetworkX counts a loop twice in a degree; in a symmetric matrix that is its entry.
GRAPH.setdiag(2 * GRAPH.diagonal())
GRAPH.eliminate_zeros()
SHUFFLED = np.random.default_rng(0).permutation(45) % 6


def worth(labels, rule):
    members = labels[:, None] == np.unique(labels)
    between = members.T @ GRAPH.toarray().astype(float) @ members
    if rule == SHARE:
        return (between.diagonal() / between.sum(axis=1)).sum()
    between /= between.sum()
    return between.trace() - np.square(between.sum(axis=1)).sum()


def merges_of(pieces, rule):
    between = weights_between(rows_of(GRAPH), pieces.astype(np.int32))
    return merge(between, between.sum(axis=1), rule)


@pytest.mark.parametrize("labels", [GROUPS, SHUFFLED, np.zeros(45, int)])
def test_modularity_is_that_of_networkx(labels):
    communities = [set(np.flatnonzero(labels == label)) for label in np.unique(labels)]
    expected = nx.community.modularity(NETWORK, communities)
    assert modularity(GRAPH, labels) == pytest.approx(expected, abs=1e-6)


def test_cut_share_is_the_cut_over_that_of_chance():
    sides = [range(15), range(15, 45)]
    first, second = (nx.volume(NETWORK, side, "weight") for side in sides)
    expected = nx.cut_size(NETWORK, *sides, "weight") / (first * second / (first + second))
    assert cut_share(GRAPH, GROUPS.clip(0, 1)) == pytest.approx(expected, rel=1e-5)


def test_tidying_raises_modularity_and_empties_no_cluster():
    labels = move_locally(GRAPH, SHUFFLED[None], 1)[0]
    assert set(labels) == set(SHUFFLED)
    assert modularity(GRAPH, labels) > modularity(GRAPH, SHUFFLED) + 0.3


@pytest.mark.parametrize("seed", range(3))
def test_leiden_is_as_good_as_louvain_and_its_communities_are_connected(seed):
    network = nx.powerlaw_cluster_graph(600, 3, 0.4, seed=seed)
    graph = nx.to_scipy_sparse_array(network, dtype=np.float32)
    labels = leiden(graph, derive(seed), 6)
    louvain = nx.community.modularity(network, nx.community.louvain_communities(network, seed=0))
    assert modularity(graph, labels) > louvain
    for label in set(labels):
        assert nx.is_connected(network.subgraph(np.flatnonzero(labels == label)))


@pytest.mark.parametrize("rule", [SHARE, MODULARITY])
def test_each_merge_is_the_one_that_gains_most(rule):
    merges = merges_of(SHUFFLED, rule)
    for step in range(5):
        before, after = cut_at(merges, np.array([6 - step, 5 - step]))[:, SHUFFLED]
        pairs = combinations(range(6 - step), 2)
        best = max(worth(np.where(before == a, b, before), rule) for a, b in pairs)
        assert worth(after, rule) == pytest.approx(best, abs=1e-5)


@pytest.mark.parametrize("rule", [SHARE, RATIO, MODULARITY])
def test_joined_pieces_restore_the_communities(rule):
    pieces = np.arange(45) // 5
    labels = cut_merges(merges_of(pieces, rule), 3)[pieces]
    assert np.array_equal(labels[:, None] == labels, GROUPS[:, None] == GROUPS)


def test_ward_merges_are_those_of_scipy():
    points = np.random.default_rng(0).normal(size=(60, 3))
    expected = linkage(points, "ward")[:, :2].astype(int)
    assert np.array_equal(np.sort(ward_merges(points, np.ones(60))), np.sort(expected))


def test_spectral_points_span_the_leading_eigenvectors():
    degrees = GRAPH.sum(axis=1)
    scales = (degrees + degrees.mean()) ** -0.5
    exact = np.linalg.eigh(GRAPH.toarray() * np.outer(scales, scales))[1][:, -3:]
    found = spectral_points(GRAPH, 3, derive(0))
    assert np.linalg.svd(exact.T @ found)[1] == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("width", [1, 16, 21])
def test_spreading_is_a_lazy_random_walk(width):
    random = np.random.default_rng(0)
    values, nearest_landmarks = random.random((9, width)), random.integers(-1, 9, 45)
    weights = GRAPH.toarray()
    weights[7] = 0
    degrees = weights.sum(axis=1, keepdims=True)
    walk = np.where(degrees > 0, np.eye(45) / 4 + 0.75 * weights / degrees.clip(1e-9), np.eye(45))
    expected = np.linalg.matrix_power(walk, 3) @ (
        values[nearest_landmarks] * (nearest_landmarks >= 0)[:, None]
    )
    assert propagate(values, nearest_landmarks, type(GRAPH)(weights), 3) == pytest.approx(
        expected, abs=1e-5
    )


def test_a_vote_of_the_neighbours_corrects_a_stray_label():
    assert np.array_equal(
        move_locally(GRAPH, np.where(np.arange(45) == 3, 2, GROUPS)[None], 0)[0], GROUPS
    )
