"""Clustering with ensembles of multilayer bootstrap networks."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mbne_core.estimator import MBNClustering

__all__ = ["MBNClustering"]


def __getattr__(name: str) -> Any:
    # Numba and scikit-learn take a second to load, which `mbne --help` should not pay.
    if name == "MBNClustering":
        from mbne_core.estimator import MBNClustering

        return MBNClustering
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
