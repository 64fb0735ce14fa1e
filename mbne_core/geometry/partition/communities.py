"""Moves of single nodes that raise modularity, and the Leiden algorithm that is built on them."""

from typing import Any

import numpy as np

from mbne_core.geometry.neighbours.sparse import Rows, rows_of
from mbne_core.geometry.partition.labels import compact
from mbne_core.numerics.arrays import Floats, Ints, Sparse
from mbne_core.numerics.jit import kernel
from mbne_core.numerics.randomness import Key, generator

MOST_VISITS = 4
"""Fine pieces are done once the nodes have been looked at this often, on average."""


def leiden(
    graph: Sparse, key: Key, n_rounds: int = 3, resolution: float = 1.0, start: Ints | None = None
) -> Ints:
    """Communities of high modularity (Traag, Waltman and van Eck, 2019)."""
    edges, degrees = rows_of(graph), np.asarray(graph.sum(axis=1), float)
    labels: Ints = np.array(np.arange(len(degrees)) if start is None else start, np.int32)
    places: Ints
    random = generator(key)
    penalty = resolution / max(degrees.sum(), 1e-300)
    for _ in range(n_rounds):
        coarse, weights, places = edges, degrees, np.arange(len(degrees))
        while True:
            order = random.permutation(len(weights)).astype(np.int32)
            _move(coarse, weights, labels, order, penalty, 20 * len(order))
            pieces = compact(_refine(coarse, weights, labels, order, penalty))
            if pieces.max() + 1 == len(weights):
                break
            coarse, weights, places = (
                _pool(coarse, pieces),
                np.bincount(pieces, weights),
                pieces[places],
            )
            members, labels = compact(labels), np.empty(len(weights), np.int32)
            labels[pieces] = members
        labels = compact(labels)[places]
    return labels


def fine_communities(graph: Sparse, resolution: float) -> Ints:
    """One round of moves from single nodes: many small pieces, each tightly knit."""
    degrees, nodes = np.asarray(graph.sum(axis=1), float), np.arange(graph.shape[0], dtype=np.int32)
    labels, penalty = nodes.copy(), resolution / max(degrees.sum(), 1e-300)
    _move(rows_of(graph), degrees, labels, nodes, penalty, MOST_VISITS * len(nodes))
    return compact(labels)


@kernel
def _move(
    edges: Rows, degrees: Floats, labels: Ints, order: Ints, penalty: float, most: int
) -> None:
    """Visit the nodes in `order`, and again where a neighbour has moved, `most` times in all."""
    n_nodes, n_labels = len(labels), labels.max() + 1
    volumes, ties = np.zeros(n_labels), np.zeros(n_labels)
    for member, label in enumerate(labels):
        volumes[label] += degrees[member]
    queue, is_queued = np.empty(n_nodes, np.int32), np.zeros(n_nodes, np.bool_)
    met, head, n_queued = np.empty(n_nodes + 1, np.uint32), 0, len(order)
    for place, first in enumerate(order):
        queue[place], is_queued[first] = first, True
    for _ in range(most):
        if not n_queued:
            return
        node = np.uint32(queue[head])
        head, n_queued = (head + 1 if head + 1 < n_nodes else 0), n_queued - 1
        is_queued[node], home = False, np.uint32(labels[node])
        n_met = _count_ties(edges, labels, node, ties, met)
        pull = penalty * degrees[node]
        best, gain = home, ties[home] - pull * (volumes[home] - degrees[node]) + 1e-12
        for other in met[:n_met]:
            if other != home and ties[other] - pull * volumes[other] > gain:
                best, gain = other, ties[other] - pull * volumes[other]
            ties[other] = 0
        if best == home:
            continue
        labels[node] = best
        volumes[home], volumes[best] = volumes[home] - degrees[node], volumes[best] + degrees[node]
        for other in edges.columns[edges.starts[node] : edges.starts[node + 1]]:
            if not is_queued[other] and labels[other] != best:
                queue[(head + n_queued) % n_nodes], is_queued[other] = other, True
                n_queued += 1


@kernel
def _count_ties(edges: Rows, labels: Ints, node: Any, ties: Floats, met: Ints) -> int:
    """Add the node's weight to each label in `ties`, and list those labels in `met`."""
    n_met = 0
    for edge in range(np.uint64(edges.starts[node]), np.uint64(edges.starts[node + 1])):
        other = np.uint32(edges.columns[edge])
        if other != node and edges.values[edge] > 0:
            met[n_met] = label = np.uint32(labels[other])
            n_met += ties[label] == 0
            ties[label] += edges.values[edge]
    return n_met


@kernel
def _refine(edges: Rows, degrees: Floats, labels: Ints, order: Ints, penalty: float) -> Ints:
    """Connected pieces within each community: a node that is still alone joins its best."""
    n_nodes = len(labels)
    pieces, volumes, ties = np.arange(n_nodes).astype(np.int32), degrees.copy(), np.zeros(n_nodes)
    is_alone, met = np.ones(n_nodes, np.bool_), np.empty(n_nodes + 1, np.uint32)
    for node in order:
        if is_alone[node]:
            best, gain = np.uint32(node), 0.0
            for other in met[: _count_ties(edges, pieces, np.uint32(node), ties, met)]:
                trial = ties[other] - penalty * degrees[node] * volumes[other]
                if labels[other] == labels[node] and trial > gain:
                    best, gain = other, trial
                ties[other] = 0
            if best != node:
                pieces[node], is_alone[node], is_alone[best] = best, False, False
                volumes[best] += degrees[node]
    return pieces


@kernel
def _pool(edges: Rows, pieces: Ints) -> Rows:
    """The graph between the pieces, without loops."""
    n_nodes, n_pieces = len(pieces), pieces.max() + 1
    heads, nexts = np.full(n_pieces, -1, np.int32), np.empty(n_nodes, np.int32)
    for node in range(n_nodes):
        nexts[node], heads[pieces[node]] = heads[pieces[node]], node
    starts, places = np.zeros(n_pieces + 1, np.int64), np.full(n_pieces, -1, np.int64)
    columns, values, size = np.empty_like(edges.columns), np.zeros_like(edges.values), 0
    for piece in range(n_pieces):
        node = heads[piece]
        while node >= 0:
            for edge in range(edges.starts[node], edges.starts[node + 1]):
                other = pieces[np.uint32(edges.columns[edge])]
                if other != piece:
                    if places[other] < starts[piece]:
                        places[other], columns[size], size = size, other, size + 1
                    values[places[other]] += edges.values[edge]
            node = nexts[node]
        starts[piece + 1] = size
    return Rows(starts, columns[:size], values[:size])
