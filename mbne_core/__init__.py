"""Clustering with ensembles of multilayer bootstrap networks."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mbne_core.estimator import MBNClustering
    from mbne_core.model.saved import load_model

__all__ = ["MBNClustering", "load_model"]


def __getattr__(name: str) -> Any:
    # Numba and scikit-learn take a second to load, which `mbne --help` should not pay.
    if name == "MBNClustering":
        from mbne_core.estimator import MBNClustering

        return MBNClustering
    if name == "load_model":
        from mbne_core.model.saved import load_model

        return load_model
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
