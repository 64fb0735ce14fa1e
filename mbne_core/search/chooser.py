"""The chooser: small networks from a candidate's descriptors to how good it is likely to be.

`make chooser` fits it, and writes it beside this file with the other fitted weights.
"""

import json
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mbne_core.numerics.arrays import Floats
from mbne_core.search.descriptors import Descriptors

FILE = Path(__file__).with_name("chooser.npz")
REACH = 4
"""Descriptors are clipped this many standard deviations from what was fitted on."""
STRAY_CHARGE = 0.3
"""A cluster of a few stray rows costs no accuracy, but nobody wants it."""
N_BEST = 50
"""So many of the best candidates tell whether the data has clusters at all."""

Weights = dict[str, float]
"""Of a logistic model, by the name of their signal."""


class Scores(NamedTuple):
    """One entry for each candidate."""

    overall: Floats
    """The adjusted Rand index to expect, with small charges for a lost class or a wrong number."""
    at_level: Floats
    """The same if its number of clusters is the right one, up to a constant for each number."""
    noise: Floats
    """The log-odds that it cuts data without clusters."""

    @property
    def has_no_structure(self) -> bool:
        """Whether even the best candidates look like such cuts."""
        best = np.argsort(-self.overall)[:N_BEST]
        return bool(len(best) and self.noise[best].mean() > 0)


@dataclass(frozen=True)
class Chooser:
    names: list[str]
    """The descriptors that it takes, in the order of its inputs."""
    means: Floats
    deviations: Floats
    layers: list[Floats]
    """Each (n_networks, n_inputs + 1, n_outputs), with the biases last. The networks add up."""
    stability: dict[str, Weights] = field(default_factory=dict)
    confidence: dict[str, Weights] = field(default_factory=dict)
    """See `search/stability.py` and `describe/confidence.py`."""
    fitted_on: dict[str, Any] = field(default_factory=dict)
    """The number and a digest of the pools, and each descriptor's mean on a few fixed sets."""

    def score(self, descriptors: Descriptors) -> Scores:
        values = np.column_stack([descriptors[name] for name in self.names])
        values = np.nan_to_num((values - self.means) / self.deviations).clip(-REACH, REACH)
        *hidden, last = self.layers
        for layer in hidden:
            values = (values @ layer[:, :-1] + layer[:, -1:]).clip(0)
        overall, extra, noise = (values @ last[:, :-1] + last[:, -1:]).sum(axis=0).T
        overall -= STRAY_CHARGE * descriptors["stray_share"]
        # The networks learn `extra` from few candidates, so only half of it is believed.
        return Scores(overall, overall + extra / 2, noise)

    def save(self, path: Path) -> None:
        named = {name: getattr(self, name) for name in _AS_JSON}
        arrays = {"means": self.means, "deviations": self.deviations}
        arrays |= {f"layer_{depth}": layer for depth, layer in enumerate(self.layers)}
        np.savez(path, allow_pickle=False, json=np.array(json.dumps(named).encode()), **arrays)

    @classmethod
    def load(cls, path: Path) -> "Chooser":
        with np.load(path) as arrays:
            layers = [arrays[name] for name in sorted(arrays) if name.startswith("layer_")]
            named = json.loads(arrays["json"].item())
            return cls(
                means=arrays["means"], deviations=arrays["deviations"], layers=layers, **named
            )


_AS_JSON = ("names", "stability", "confidence", "fitted_on")


@cache
def fitted() -> Chooser:
    return Chooser.load(FILE)
