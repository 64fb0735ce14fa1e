"""Edges, as a file lists them, made into one undirected graph."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from mbne_core.data import Graph, WordColumn
from mbne_core.data.phrases import counted, quoted
from mbne_core.errors import InvalidDataError
from mbne_core.numerics.arrays import Floats, Ints, Matrix, Sparse


@dataclass(frozen=True)
class Edges:
    nodes: list[str]
    sources: Ints
    targets: Ints
    """Indices into `nodes`."""
    weights: Floats | None
    """NaN for an edge without one."""
    place: Callable[[int], str]
    """Where an edge is in the file, such as `line 7`."""
    is_directed: bool = False
    attributes: list[WordColumn] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def edges_of_matrix(matrix: Matrix, nodes: list[str]) -> Edges:
    entries = sparse.coo_array(matrix)
    is_directed = not is_symmetric(matrix)
    kept = (entries.row <= entries.col) | is_directed
    rows, columns = entries.row[kept], entries.col[kept]
    weights = np.nan_to_num(entries.data[kept].astype(np.float64), nan=0, posinf=np.inf)
    return Edges(
        nodes,
        rows,
        columns,
        weights,
        lambda edge: f"row {rows[edge] + 1}, column {columns[edge] + 1}",
        is_directed,
    )


def is_symmetric(matrix: Matrix) -> bool:
    if matrix.shape[0] != matrix.shape[1]:
        return False
    if sparse.issparse(matrix):
        return bool((matrix != matrix.T).nnz == 0)
    return bool(np.array_equal(matrix, matrix.T, equal_nan=True))


def build_graph(edges: Edges) -> Graph:
    warnings = list(edges.warnings)
    weights = _checked_weights(edges, warnings)
    is_loop = edges.sources == edges.targets
    kept = ~is_loop & (weights > 0)
    if not kept.any():
        raise InvalidDataError("The graph has no edge between two different nodes. Send some.")
    for dropped, noun in ((is_loop, "self-loop"), (~is_loop & ~kept, "zero-weight edge")):
        if n_dropped := int(dropped.sum()):
            warnings.append(f"Dropped {counted(n_dropped, noun)}.")

    n_nodes = len(edges.nodes)
    ends = edges.sources[kept].astype(np.int32), edges.targets[kept].astype(np.int32)
    arcs = sparse.csr_array((weights[kept], ends), (n_nodes, n_nodes))
    if not np.isfinite(arcs.data).all():
        raise InvalidDataError("The weights of repeated edges add up to infinity. Scale them down.")
    if edges.weights is None:
        arcs.data[:] = 1
    adjacency = sparse.csr_array(arcs.maximum(arcs.T))
    adjacency.sort_indices()

    if n_repeats := int(kept.sum()) - arcs.nnz:
        outcome = "each edge counts once" if edges.weights is None else "the weights were added"
        warnings.append(f"Merged {counted(n_repeats, 'repeated edge')}: {outcome}.")
    if n_mutual := arcs.nnz - adjacency.nnz // 2:
        outcome = "" if edges.weights is None else ", with the larger weight"
        warnings.append(
            f"Direction is ignored: {counted(n_mutual, 'pair')} listed in both directions became "
            f"one edge each{outcome}."
        )
    elif edges.is_directed:
        warnings.append("The graph is directed, and was read as undirected.")
    return Graph(edges.nodes, adjacency, edges.attributes, warnings + _describe_parts(adjacency))


def _checked_weights(edges: Edges, warnings: list[str]) -> Floats:
    if edges.weights is None:
        return np.ones(len(edges.sources))
    for edge in np.flatnonzero((edges.weights < 0) | np.isinf(edges.weights))[:1].tolist():
        source, target = edges.nodes[edges.sources[edge]], edges.nodes[edges.targets[edge]]
        fault = "a negative" if edges.weights[edge] < 0 else "an infinite"
        raise InvalidDataError(
            f"The edge from {quoted(source)} to {quoted(target)} ({edges.place(edge)}) has {fault} "
            f"weight, {edges.weights[edge]:g}. A weight says how strongly two nodes belong "
            "together: remove such edges, or rescale the weights."
        )
    if n_unweighted := int(np.isnan(edges.weights).sum()):
        warnings.append(f"Gave a weight of 1 to {counted(n_unweighted, 'edge')} without one.")
    return np.nan_to_num(edges.weights, nan=1.0)


def _describe_parts(adjacency: Sparse) -> list[str]:
    from scipy.sparse.csgraph import connected_components

    n_components = connected_components(adjacency, directed=False, return_labels=False)
    n_isolated = int(np.count_nonzero(np.diff(adjacency.indptr) == 0))
    warnings = []
    if n_components > 1:
        warnings.append(
            f"The graph has {counted(n_components, 'connected component')}. All are kept; with "
            "fewer clusters than that, some share a label."
        )
    if n_isolated:
        warnings.append(
            f"The graph has {counted(n_isolated, 'isolated node')}. Such a node gets a label, "
            "but the label says nothing."
        )
    return warnings
