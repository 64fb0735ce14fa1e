"""The small networks that turn signals into log-odds. `make steering-networks` fits them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from mbne_core.numerics.arrays import Floats

FILE = Path(__file__).with_name("networks.npz")
REACH = 4
"""Signals are clipped this many standard deviations from what was fitted on."""

Signals = dict[str, Floats | float]
"""By name. They broadcast to one shape, and a network gives a value of that shape."""


def stacked(signals: Signals, names: list[str]) -> Floats:
    """(n_signals, *shape)."""
    return np.array(np.broadcast_arrays(*(signals[name] for name in names)), np.float32)


@dataclass(frozen=True)
class Network:
    """One hidden layer, or none, beside a linear model."""

    names: list[str]
    means: Floats
    deviations: Floats
    hidden: Floats
    """(n_signals + 1, n_units), with the biases last."""
    output: Floats
    """(n_units + n_signals + 1,)."""

    def __call__(self, signals: Signals) -> Floats:
        values = np.moveaxis(stacked(signals, self.names), 0, -1)
        inputs = ((values - self.means) / self.deviations).clip(-REACH, REACH)
        inputs, n_units = inputs.reshape(-1, len(self.names)), self.hidden.shape[1]
        units = (inputs @ self.hidden[:-1] + self.hidden[-1]).clip(0)
        outputs = units @ self.output[:n_units] + inputs @ self.output[n_units:-1] + self.output[-1]
        return np.asarray(outputs.reshape(values.shape[:-1]), float)


Networks = Mapping[str, Network]
"""By what they judge: `candidates`, `slips`, `guess`, `names`, `unnamed` and `stability`."""


def save(networks: Networks, path: Path) -> None:
    arrays = {
        f"{name}.{field}": np.asarray(value)
        for name, network in networks.items()
        for field, value in vars(network).items()
    }
    np.savez_compressed(path, allow_pickle=False, **arrays)


def load(path: Path) -> Networks:
    with np.load(path) as arrays:
        return {
            name: Network(
                arrays[f"{name}.names"].tolist(),
                *(arrays[f"{name}.{x}"] for x in ("means", "deviations", "hidden", "output")),
            )
            for name in {key.partition(".")[0] for key in arrays}
        }


@cache
def fitted() -> Networks:
    return load(FILE)
