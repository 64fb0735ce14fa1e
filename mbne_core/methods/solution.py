"""What a method finds, and how it gets from the landmarks to every point."""

import math
from dataclasses import dataclass, field
from typing import Any

from mbne_core.arrays import Floats, Ints
from mbne_core.methods.referee import Referee
from mbne_core.network.ensemble import Ensemble
from mbne_core.partition.cutting import fill_up
from mbne_core.partition.settling import settle
from mbne_core.partition.spreading import LONG_WALK, poll, spread
from mbne_core.space.space import Space

HANDICAP = math.log(1.5)
"""Settled labels are fitted to the very graph that judges them, so they must win by this much."""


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
    return fill_up(_polled(labels, stand_ins, space), embedding, int(labels.max()) + 1), embedding


def _polled(labels: Ints, stand_ins: Ints, space: Space) -> Ints:
    votes = poll(labels, stand_ins, space.graph, LONG_WALK)
    plain: Ints = votes.argmax(axis=1)
    if space.cells is not None:
        return plain
    nearby = poll(labels, stand_ins, space.graph).argmax(axis=1)
    cost = Referee(space.graph, space.graph, space.is_graph).cost
    settled = settle(votes, nearby, space.graph, cost)
    return settled if space.is_graph or cost(settled) + HANDICAP < cost(plain) else plain
