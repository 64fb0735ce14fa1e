"""Each method as a choice of stages and settings."""

from dataclasses import dataclass, replace
from typing import Literal

from mbne_core.options import Criterion, Final, JobOptions, Kind, Method

Selection = Criterion | Literal["mmd", "cut", "modularity", "none"]


@dataclass(frozen=True)
class Plan:
    method: Method
    n_models: int
    n_clusterings: int
    n_selected: int
    delta_min: float
    delta_max: float
    shares_bottom: bool
    bottom_fraction: float
    """Share of the features that a clustering of the bottom layer sees."""
    upper_fraction: float
    """The same for the layers above it."""
    selection: Selection
    final: Final
    by_direction: bool
    """Whether the embedding's rows get length 1 before the cut, as the data's did under cosine."""
    top_centroids: int | None
    seed: int

    def top_for(self, n_clusters: int) -> int:
        """Centroids of the top layer: the paper's k_o."""
        return self.top_centroids or max(2, -(-3 * n_clusters // 2))

    @property
    def ends_on_top(self) -> bool:
        """MMD compares codes of one length, so under it every top layer has exactly k_o."""
        return self.selection == "mmd"


@dataclass(frozen=True)
class ModelReport:
    delta: float
    n_layers: int
    weight: float
    selected: bool


def unused_options(options: JobOptions) -> list[str]:
    """A warning for each option that was changed but means nothing to the method."""
    ensembles = ("auto", "fmbn-e", "mbn-so", "mbn-sd", "fmbn-ev2", "mbn-e")
    users = {
        "criterion": ("mbn-so",),
        "n_selected": ("auto", "mbn-so", "mbn-sd"),
        "delta": ("mbn",),
        "n_models": ensembles,
        "delta_min": ensembles,
        "delta_max": ensembles,
        "feature_fraction": ("auto", "fmbn-e", "mbn-so", "mbn-sd", "mbn-e", "mbn"),
    }
    return [
        f"{name} has no effect on method={options.method}; it is for {', '.join(methods)}."
        for name, methods in users.items()
        if options.method not in methods
        and getattr(options, name) != JobOptions.model_fields[name].default
    ]


def make_plan(
    options: JobOptions, kind: Kind, n_rows: int, n_dimensions: int, is_cosine: bool = False
) -> Plan:
    """The settings of `fmbn-e`, and then what sets the chosen method apart from it."""
    is_auto = options.method == "auto"
    n_models = options.n_models or (max(12, options.n_selected or 0) if is_auto else 40)
    fraction = options.feature_fraction
    # Half of a few coordinates is a shadow of the shape, not a view of it. The default yields.
    is_shape = kind == "image" or (is_auto and n_dimensions <= 3)
    sees_all = is_shape and fraction == JobOptions.model_fields["feature_fraction"].default
    plan = Plan(
        method=options.method,
        n_models=n_models,
        n_clusterings=options.n_clusterings or 400,
        n_selected=n_models,
        delta_min=options.delta_min,
        delta_max=options.delta_max,
        shares_bottom=True,
        bottom_fraction=1 if sees_all else fraction,
        upper_fraction=1,
        selection="none",
        final=options.final or ("kmeans" if is_cosine or kind in ("graph", "image") else "ward"),
        by_direction=is_cosine,
        top_centroids=options.top_centroids,
        seed=options.seed,
    )
    match options.method:
        case "fmbn-e":
            return plan
        case "fmbn-ev2":
            return replace(plan, bottom_fraction=1)
        case "mbn-e":
            return replace(plan, shares_bottom=False, upper_fraction=fraction)
        case "mbn":
            single = replace(plan, n_models=1, n_selected=1, upper_fraction=fraction)
            return replace(single, delta_min=options.delta, delta_max=options.delta)
        case "auto":
            # Many rows average out the noise of few clusterings, and pay for each one.
            n_clusterings = 256 if n_rows <= 1000 else 192 if n_rows <= 30_000 else 96
            return replace(
                plan,
                n_clusterings=options.n_clusterings or n_clusterings,
                n_selected=min(options.n_selected or 3, n_models),
                selection="modularity" if kind == "graph" else "cut",
                final=options.final or "kmeans",
            )
        case "mbn-so":
            n_selected = min(options.n_selected or 3, n_models)
            return replace(plan, selection=options.criterion, n_selected=n_selected)
        case "mbn-sd":
            return replace(
                plan, selection="mmd", n_selected=min(options.n_selected or 10, n_models)
            )
