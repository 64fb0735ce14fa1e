"""Descriptors: what can be said of a candidate without labels. The chooser sees nothing else."""

from mbne_core.numerics.arrays import Floats

Descriptors = dict[str, Floats]
"""By name, with one value for each candidate."""


def named(names: tuple[str, ...], table: Floats) -> Descriptors:
    """The columns of a kernel's (n_candidates, len(names)) result."""
    return dict(zip(names, table.T, strict=True))
