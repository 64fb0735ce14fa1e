from itertools import combinations

import networkx as nx
import numpy as np
import pytest

from mbne_core.geometry.partition.hierarchy import cut_merges
from mbne_core.geometry.partition.propagation import propagate, smooth
from mbne_core.geometry.partition.quality import cut_share, modularity
from mbne_core.geometry.partition.refining import join_pieces, merge_order, move_nodes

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

goals = pytest.mark.parametrize("goal", ["cut", "modularity"])


def worth(labels, goal):
    members = labels[:, None] == np.unique(labels)
    between = members.T @ GRAPH.toarray().astype(float) @ members
    if goal == "cut":
        return (between.diagonal() / between.sum(axis=1)).sum()
    between /= between.sum()
    return between.trace() - np.square(between.sum(axis=1)).sum()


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


@goals
def test_nodes_move_until_no_single_move_helps_and_no_cluster_is_emptied(goal):
    labels = move_nodes(GRAPH, SHUFFLED, goal)
    assert set(labels) == set(SHUFFLED)
    assert worth(labels, goal) > worth(SHUFFLED, goal)
    for node in np.flatnonzero(np.bincount(labels)[labels] > 1):
        for label in set(labels[list(NETWORK[node])]):
            moved = np.where(np.arange(45) == node, label, labels)
            assert worth(moved, goal) <= worth(labels, goal) + 1e-6


@goals
def test_each_merge_is_the_one_that_gains_most(goal):
    merges, gains = merge_order(GRAPH, SHUFFLED, goal)
    assert len(gains) == 5
    for step, gain in enumerate(gains):
        before, after = (cut_merges(merges, 6 - done)[SHUFFLED] for done in (step, step + 1))
        pairs = combinations(range(6 - step), 2)
        best = max(worth(np.where(before == a, b, before), goal) for a, b in pairs)
        assert worth(after, goal) == pytest.approx(best, abs=1e-5)
        assert gain == pytest.approx(best - worth(before, goal), abs=1e-5)


@goals
def test_joined_pieces_restore_the_communities(goal):
    labels = join_pieces(GRAPH, np.arange(45) // 5, 3, goal)
    assert np.array_equal(labels[:, None] == labels, GROUPS[:, None] == GROUPS)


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


def test_smoothing_corrects_a_stray_label():
    assert np.array_equal(smooth(np.where(np.arange(45) == 3, 2, GROUPS), GRAPH), GROUPS)
