"""What a method finds, and how it gets from the landmarks to every point."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mbne_core.arrays import Floats, Ints
from mbne_core.network.ensemble import Ensemble
from mbne_core.partition.cutting import fill_up
from mbne_core.partition.spreading import N_STEPS, poll, spread
from mbne_core.space.space import Space

POLL_STEPS = 12
"""A stand-in is one noisy vote; this many steps let a point hear from hundreds of them.

A user's graph gets fewer: its hubs would carry a walk this long everywhere.
"""


@dataclass(frozen=True)
class Solution:
    labels: Ints
    """(n_points,), using every value from 0 to its maximum."""
    embedding: Floats
    """(n_points, n_components)."""
    ensemble: Ensemble
    weights: Floats
    selected: Ints
    """The models that the embedding is made of."""
    decisions: dict[str, Any] = field(default_factory=dict)
    """What the method adds to the result's `plan`."""
    warnings: list[str] = field(default_factory=list)


def to_all_points(
    labels: Ints, embedding: Floats, ensemble: Ensemble, space: Space
) -> tuple[Ints, Floats]:
    """Labels and embedding for every point, from those of the trunk's landmarks.

    A model may leave points behind even where the trunk does not. Its stand-ins serve a point well,
    but a node of a graph poorly, so a large graph is always polled.
    """
    if space.is_exact or (len(labels) == len(space) and not space.is_graph):
        return labels, embedding
    stand_ins = ensemble.trunk.stand_ins
    embedding = spread(embedding, stand_ins, space.graph)
    votes = poll(labels, stand_ins, space.graph, N_STEPS if space.is_graph else POLL_STEPS)
    return fill_up(np.argmax(votes, axis=1), embedding, int(labels.max()) + 1), embedding
