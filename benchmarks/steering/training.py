"""Fits a network once for each fold, all at the same time. Only this needs JAX."""

from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax

from mbne_core.guide.inference.networks import REACH, Network
from mbne_core.numerics.arrays import Floats, Ints


@dataclass(frozen=True)
class Choices:
    """Cases, each a choice among some options. With one option, it is between yes and no."""

    names: list[str]
    signals: Floats
    """(n_cases, n_options, n_signals)."""
    truth: Floats
    """(n_cases, n_options): the chance that each is right, and NaN where a case has fewer."""
    weights: Floats
    folds: Ints

    @classmethod
    def joined(cls, parts: list["Choices"]) -> "Choices":
        fields = ("signals", "truth", "weights", "folds")
        arrays = (np.concatenate([getattr(part, name) for part in parts]) for name in fields)
        return cls(parts[0].names, *arrays)


@dataclass(frozen=True)
class Settings:
    n_units: int
    n_steps: int
    batch: int
    decay: float
    rate: float = 0.01


def train(choices: Choices, n_fits: int, settings: Settings) -> list[Network]:
    """By AdamW. Network number f has not seen fold f."""
    random, n_signals = np.random.default_rng(0), len(choices.names)
    some = random.integers(0, len(choices.truth), 5000)
    sample = choices.signals[some][~np.isnan(choices.truth[some])].astype(np.float32)
    means, deviations = sample.mean(axis=0), sample.std(axis=0) + np.float32(0.02)
    hidden = random.standard_normal((n_fits, n_signals + 1, settings.n_units), np.float32)
    output = np.zeros((n_fits, settings.n_units + n_signals + 1), np.float32)
    layers = hidden * np.float32(0.5 / n_signals**0.5), output
    rate = optax.linear_schedule(settings.rate, 0, settings.n_steps)
    optimiser = optax.adamw(rate, weight_decay=settings.decay)

    @jax.jit
    def step(layers: Any, state: Any, signals: Any, truth: Any, folds: Any) -> tuple[Any, Any]:
        inputs = ((signals - means) / deviations).clip(-REACH, REACH)
        is_seen = folds != jnp.arange(n_fits)[:, None]
        slopes = jax.vmap(jax.grad(_loss), (0, None, None, 0))(layers, inputs, truth, is_seen)
        changes, state = optimiser.update(slopes, state, layers)
        return optax.apply_updates(layers, changes), state

    state, chances = optimiser.init(layers), choices.weights / choices.weights.sum(dtype=float)
    batches = random.choice(len(chances), (settings.n_steps, settings.batch), p=chances)
    for cases in batches:
        batch = choices.signals[cases], choices.truth[cases], choices.folds[cases]
        layers, state = step(layers, state, *batch)
    return [
        Network(choices.names, means, deviations, np.array(hidden), np.array(output))
        for hidden, output in zip(*layers, strict=True)
    ]


def _loss(layers: Any, inputs: Any, truth: Any, is_seen: Any) -> Any:
    """The cross-entropy."""
    hidden, output = layers
    units, n_units = jax.nn.relu(inputs @ hidden[:-1] + hidden[-1]), hidden.shape[1]
    logits = units @ output[:n_units] + inputs @ output[n_units:-1] + output[-1]
    if truth.shape[1] == 1:
        losses = optax.sigmoid_binary_cross_entropy(logits, truth)[:, 0]
    else:
        logits = jnp.where(jnp.isnan(truth), -1e4, logits)
        losses = optax.softmax_cross_entropy(logits, jnp.nan_to_num(truth))
    return jnp.mean(losses * is_seen)
