"""The descriptors that a candidate has by itself, whatever the other candidates are."""

from dataclasses import dataclass

import numpy as np

from mbne_core.numerics import threads
from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.search.descriptors import Descriptors, cuts, named, scatter
from mbne_core.search.views.view import N_PROBES, View, Views, intrinsic_dimension


@dataclass(frozen=True)
class ViewMeasure:
    """What one view needs to describe candidates, made once."""

    view: View
    first_probe: int
    table: Floats
    edges: dict[str, tuple[Ints, Floats]]
    radii: Floats
    traits: dict[str, float]

    @classmethod
    def of(cls, view: View, place: int) -> "ViewMeasure":
        first_probe = place * N_PROBES
        traits = {
            "dimension": np.log(intrinsic_dimension(view.neighbours)),
            "n_axes": np.log(view.leading.shape[1]),
            "first_axis": np.log(np.square(view.leading[:, 0]).mean() + 1e-3),
        }
        edges = {
            "cut": cuts.strong_edges(view.graph),
            "tight_cut": cuts.strong_edges(view.tight_graph),
        }
        table = scatter.view_table(view, first_probe)
        return cls(view, first_probe, table, edges, cuts.sparseness(view), traits)

    def of_any(self, partitions: Ints, by_landmark: Ints, chance: Floats) -> Descriptors:
        """chance: the share of the edges that each partition would cut at random."""
        n_axes = min(scatter.N_SHAPED, self.view.leading.shape[1])
        in_view = scatter.describe_in_view(self.table, self.first_probe, n_axes, partitions)
        return named(scatter.IN_VIEW, in_view) | {
            name: np.log(cuts.cut_weights(*edges, by_landmark) / chance + 1e-3)
            for name, edges in self.edges.items()
        }

    def of_its_own(self, partitions: Ints) -> Descriptors:
        """For the partitions that were made in this view."""
        in_graph = cuts.describe_in_graph(self.view, self.radii, partitions)
        traits = {name: np.full(len(partitions), value) for name, value in self.traits.items()}
        return named(cuts.IN_OWN_GRAPH, in_graph) | traits


class Measures:
    def __init__(self, views: Views) -> None:
        self._of_views = threads.each(
            lambda place: ViewMeasure.of(views.each[place], place), range(len(views.each))
        )
        codes = views.column_codes
        self._columns = scatter.column_table(
            np.empty((views.n_landmarks, 0), int) if codes is None else codes
        )

    def describe(self, partitions: Ints, made_in: Ints) -> Descriptors:
        """made_in: the view of each partition.

        Fit is measured in every view, since a criterion taken in one favours that view's own.
        """
        descriptors = named(cuts.OF_SIZES, cuts.describe_sizes(partitions))
        chance = (1 - np.exp(-descriptors["effective_count"])).clip(1e-6)
        by_landmark = np.ascontiguousarray(partitions.T)

        def measure(place: int) -> tuple[Descriptors, Descriptors]:
            of_view = self._of_views[place]
            in_view = of_view.of_any(partitions, by_landmark, chance)
            return in_view, of_view.of_its_own(partitions[made_in == place])

        measured, of_columns = threads.both(
            lambda: threads.each(measure, range(len(self._of_views))),
            lambda: scatter.describe_by_columns(*self._columns, partitions),
        )
        in_views, in_own_graphs = zip(*measured, strict=True)
        by_view = {name: np.array([each[name] for each in in_views]) for name in in_views[0]}
        for name, values in by_view.items():
            descriptors[f"own_{name}"] = values[made_in, np.arange(len(made_in))]
            descriptors[f"mean_{name}"] = values.mean(axis=0)
        descriptors["best_silhouette"] = by_view["silhouette"].max(axis=0)
        descriptors["best_likelihood"] = by_view["likelihood"].max(axis=0)
        descriptors["best_cut"] = by_view["cut"].min(axis=0)
        back = np.argsort(np.argsort(made_in, kind="stable"))
        for name in in_own_graphs[0]:
            descriptors[name] = np.concatenate([each[name] for each in in_own_graphs])[back]
        return descriptors | named(scatter.OF_COLUMNS, of_columns)
