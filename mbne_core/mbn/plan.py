"""Each method as a choice of stages and settings."""

from dataclasses import dataclass, replace
from typing import Literal

from mbne_core.options import Criterion, Final, JobOptions, Kind, Method

Selection = Criterion | Literal["mmd", "chooser", "none"]
AUTO_MODELS = 4
AUTO_DELTAS = (0.4, 0.75)
AUTO_CLUSTERINGS = 64
"""The search deals a few small networks out over its views; the paper has one large ensemble."""
DEEP_MODELS = 2
DEEP_DELTA = 0.9
DEEP_CLUSTERINGS = 128
"""Its networks where the rows lie on curves, which only many small steps can follow."""
_OF_THE_ENSEMBLE = {"n_models", "n_clusterings", "n_selected", "delta_min", "delta_max"}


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
    whole_up_to: int = 0
    """Points with no more dimensions than this are seen whole by every clustering."""
    may_deepen: bool = False
    """Whether the options left the ensemble to `auto`."""
    is_deep: bool = False

    def for_curves(self) -> "Plan":
        if not self.may_deepen:
            return self
        return replace(
            self,
            n_models=DEEP_MODELS,
            n_selected=min(self.n_selected, DEEP_MODELS),
            n_clusterings=DEEP_CLUSTERINGS,
            delta_min=DEEP_DELTA,
            delta_max=DEEP_DELTA,
            is_deep=True,
        )

    def fraction_of(self, n_dimensions: int) -> float:
        return 1 if n_dimensions <= self.whole_up_to else self.bottom_fraction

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
        "final": (*ensembles[1:], "mbn"),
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


def make_plan(options: JobOptions, kind: Kind, is_cosine: bool = False) -> Plan:
    """The settings of `fmbn-e`, and then what sets the chosen method apart from it."""
    n_models, fraction = options.n_models or 40, options.feature_fraction
    # Half of a few coordinates is a shadow of the shape, not a view of it. The default yields.
    is_default = fraction == JobOptions.model_fields["feature_fraction"].default
    sees_all = kind == "image" and is_default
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
            low, high = options.delta_min, options.delta_max
            changed = options.model_dump(exclude_defaults=True)
            n_models = options.n_models or max(AUTO_MODELS, options.n_selected or 0)
            return replace(
                plan,
                n_models=n_models,
                delta_min=low if "delta_min" in changed else min(AUTO_DELTAS[0], high),
                delta_max=high if "delta_max" in changed else max(AUTO_DELTAS[1], low),
                n_clusterings=options.n_clusterings or AUTO_CLUSTERINGS,
                n_selected=min(options.n_selected or 3, n_models),
                selection="chooser",
                whole_up_to=3 if is_default else 0,
                may_deepen=not changed.keys() & _OF_THE_ENSEMBLE,
            )
        case "mbn-so":
            n_selected = min(options.n_selected or 3, n_models)
            return replace(plan, selection=options.criterion, n_selected=n_selected)
        case "mbn-sd":
            return replace(
                plan, selection="mmd", n_selected=min(options.n_selected or 10, n_models)
            )
