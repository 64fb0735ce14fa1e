import numpy as np
from scipy.sparse import csr_array

from mbne_core.geometry.partition.propagation import (
    LONG_WALK,
    propagate_in_rounds,
    propagate_labels,
)
from mbne_core.geometry.partition.quality import cut_cost


def planted(sizes, mixing):
    """Each node has 8 edges into its group, but a `mixing` share of them go anywhere."""
    chance = np.random.default_rng(0)
    groups, sizes = np.repeat(np.arange(len(sizes)), sizes), np.array(sizes)
    tails = np.repeat(np.arange(len(groups)), 8)
    inside = (np.cumsum(sizes) - sizes)[groups[tails]] + chance.integers(sizes[groups[tails]])
    anywhere = chance.integers(len(groups), size=len(tails))
    heads = np.where(chance.random(len(tails)) < mixing, anywhere, inside)
    edges = csr_array((np.ones(len(tails)), (tails, heads)), shape=(len(groups), len(groups)))
    return edges + edges.T, groups


def settled(labels, graph):
    nodes = np.arange(len(labels))
    votes = propagate_labels(labels, nodes, graph, LONG_WALK)
    return propagate_in_rounds(votes, labels, nodes, graph, lambda x: cut_cost(graph, x))


def test_a_faint_pattern_comes_out_where_a_long_walk_fades_into_the_commonest_label():
    graph, groups = planted([1000] * 5, mixing=0.35)
    chance = np.random.default_rng(1)
    guesses = chance.choice(5, len(groups), p=[0.4, 0.15, 0.15, 0.15, 0.15])
    labels = np.where(chance.random(len(groups)) < 0.15, groups, guesses)
    votes = propagate_labels(labels, np.arange(len(groups)), graph, LONG_WALK)
    assert np.mean(votes.argmax(axis=1) == groups) < 0.3
    assert np.mean(settled(labels, graph) == groups) > 0.98


def test_a_small_group_beside_a_large_one_stays_small():
    graph, groups = planted([5000, 100], mixing=0.1)
    labels = settled(groups, graph)
    assert np.mean(labels[groups == 1]) > 0.95
    assert np.count_nonzero(labels) < 110


def test_nodes_without_edges_keep_their_labels():
    labels = np.array([0, 0, 0, 1, 2, 2])
    assert np.array_equal(settled(labels, csr_array((6, 6))), labels)
