"""Descriptors: what can be said of a candidate without labels. The chooser sees nothing else."""

from dataclasses import dataclass

import numpy as np

from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.search.descriptors import cuts, scatter
from mbne_core.search.views.indexed import N_PROBES, IndexedView

PER_VIEW = (*scatter.IN_VIEW, "cut", "tight_cut")
"""Each is taken in every view, since a criterion taken in one favours that view's candidates."""
NAMES = (
    *cuts.OF_SIZES,
    *(f"own_{name}" for name in PER_VIEW),
    *(f"mean_{name}" for name in PER_VIEW),
    "best_silhouette", "best_cut", "best_likelihood",
    *cuts.IN_OWN_GRAPH,
    *scatter.OF_COLUMNS,
    "dimension", "n_axes", "first_axis",
)  # fmt: skip


@dataclass(frozen=True)
class Measures:
    """What one view needs to describe candidates, made once."""

    indexed: IndexedView
    first_probe: int
    table: Floats
    edges: list[tuple[Ints, Floats]]
    """Of the graph, and of the tight one."""
    radii: Floats
    traits: Floats

    @classmethod
    def of(cls, indexed: IndexedView, place: int) -> "Measures":
        radii, dimension = cuts.sparseness(indexed)
        leading, first_probe = indexed.leading, place * N_PROBES
        traits = np.log([dimension, leading.shape[1], np.square(leading[:, 0]).mean() + 1e-3])
        table = scatter.view_table(indexed, first_probe)
        edges = [cuts.strong_edges(graph) for graph in (indexed.graph, indexed.tight_graph)]
        return cls(indexed, first_probe, table, edges, radii, traits)


def describe_alone(
    measures: list[Measures], columns: tuple[Floats, Ints], partitions: Ints, views: Ints
) -> Floats:
    """(n_partitions, len(NAMES)). views: the view that each partition was made in."""
    sizes, by_landmark = cuts.describe_sizes(partitions), np.ascontiguousarray(partitions.T)
    chance = (1 - np.exp(-sizes[:, cuts.OF_SIZES.index("effective_count")])).clip(1e-6)
    in_graph = np.empty((len(partitions), len(cuts.IN_OWN_GRAPH)), np.float32)

    def measure(place: int) -> Floats:
        if place == len(measures):
            return scatter.describe_by_columns(*columns, partitions)
        own, is_own = measures[place], views == place
        in_graph[is_own] = cuts.describe_in_graph(own.indexed, own.radii, partitions[is_own])
        n_axes = min(scatter.N_SHAPED, own.indexed.leading.shape[1])
        in_view = scatter.describe_in_view(own.table, own.first_probe, n_axes, partitions)
        shares = [cuts.cut_weights(*edges, by_landmark) / chance for edges in own.edges]
        return np.column_stack([in_view, *np.log(np.add(shares, 1e-3))])

    *of_views, of_columns = threads.each(measure, range(len(measures) + 1))
    every = np.array(of_views)
    silhouette, cut, likelihood = (
        every[:, :, PER_VIEW.index(name)] for name in ("silhouette", "cut", "likelihood")
    )
    parts = [sizes, every[views, np.arange(len(views))], every.mean(axis=0)]
    parts += [silhouette.max(axis=0), cut.min(axis=0), likelihood.max(axis=0), in_graph, of_columns]
    traits = np.array([own.traits for own in measures])[views]
    return np.column_stack([*parts, traits]).astype(np.float32)
