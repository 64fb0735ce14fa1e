"""Fits the chooser's networks to pools of candidates. Only this needs JAX."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax
from numpy.random import Generator

from benchmarks.quality.examples import Example
from mbne_core.numerics.arrays import Floats
from mbne_core.search.chooser import REACH, Chooser

POOLS_PER_STEP = 4
N_TAKEN = 160
"""So many candidates of a pool make one step, with all those of its true number of clusters."""
NOISE_WEIGHT = 6


@dataclass(frozen=True)
class Settings:
    n_networks: int = 12
    """With six, a family's mean moved by up to .04 from one fit to the next."""
    widths: tuple[int, int] = (64, 32)
    n_epochs: int = 10
    rate: float = 3e-3
    decay: float = 0.2
    dropout: float = 0.15
    temperature: float = 0.05
    listwise: float = 0.1
    absolute: float = 0.15
    """What an error that a whole pool shares weighs, beside one within the pool."""
    tied: float = 0.3
    """How much of the loss at the true number of clusters the overall scores bear."""


class Taken(NamedTuple):
    """Some candidates of one pool. A step stacks several of these."""

    inputs: Any
    """(N_TAKEN, n_descriptors), standardised."""
    worth: Any
    worth_at_level: Any
    shares: Any
    """How much of the pool each stands for; 0 for padding."""
    is_at_level: Any
    is_noise: Any
    weight: Any


Loss = Callable[[Any, Taken, Settings], Any]


def train(examples: list[Example], names: list[str], settings: Settings, seed: int = 0) -> Chooser:
    """Several networks whose mean gives the scores, and one that tells noise."""
    sample = np.vstack([example.descriptors[::10] for example in examples]).astype(np.float32)
    means, deviations = sample.mean(axis=0), sample.std(axis=0) + np.float32(0.02)
    deviations[np.isin(sample, (0, 1)).all(axis=0)] = 0.7
    pools = [
        (example, ((example.descriptors - means) / deviations).clip(-REACH, REACH))
        for example in examples
    ]
    of_scores = _fit(pools, _loss_of_scores, settings.n_networks, settings, seed)
    of_scores[-1] *= np.float32([1, 1, 0]) / settings.n_networks
    telling = [pool for pool in pools if pool[0].tells_of_noise]
    of_noise = _fit(telling, _loss_of_noise, 1, settings, seed)
    of_noise[-1] *= np.float32([0, 0, 1])
    layers = [np.concatenate(pair) for pair in zip(of_scores, of_noise, strict=True)]
    return Chooser(names, means, deviations, layers)


def _fit(
    pools: list[tuple[Example, Floats]], loss: Loss, n_networks: int, settings: Settings, seed: int
) -> list[Floats]:
    """By AdamW. The networks see the same steps, and differ by their start and their dropout."""
    random = np.random.default_rng(seed)
    widths = [pools[0][1].shape[1], *settings.widths, 3]
    gains = 0.5 / widths[0] ** 0.5, 1.4 / widths[1] ** 0.5, 0.01
    layers = [
        random.standard_normal((n_networks, n_in + 1, n_out), np.float32) * np.float32(gain)
        for (n_in, n_out), gain in zip(pairwise(widths), gains, strict=True)
    ]
    n_steps = settings.n_epochs * len(pools) // POOLS_PER_STEP
    rate = optax.join_schedules(
        [
            optax.linear_schedule(0, settings.rate, 50),
            optax.linear_schedule(settings.rate, 0, n_steps),
        ],
        [50],
    )
    optimiser = optax.adamw(rate, b2=0.995, weight_decay=settings.decay)

    def total_loss(layers: list[Any], batch: Taken, kept: Any) -> Any:
        outputs = _forward(layers, batch.inputs, kept)
        of_network = jax.vmap(lambda output, taken: loss(output, taken, settings) * taken.weight)
        return jax.vmap(of_network, (0, None))(outputs, batch).sum()

    @jax.jit
    def step(layers: list[Any], state: Any, batch: Taken, kept: Any) -> tuple[Any, Any]:
        changes, state = optimiser.update(jax.grad(total_loss)(layers, batch, kept), state, layers)
        return optax.apply_updates(layers, changes), state

    state = optimiser.init(layers)
    for batch in _batches(pools, settings.n_epochs, random):
        is_kept = random.random((n_networks, widths[0], 1)) > settings.dropout
        layers, state = step(layers, state, batch, is_kept / np.float32(1 - settings.dropout))
    return [np.array(layer) for layer in layers]


def _forward(layers: list[Any], inputs: Any, kept: Any) -> Any:
    """(n_networks, n_pools, N_TAKEN, 3). kept: which descriptors each network gets in this step."""
    first, *others = layers
    flat = inputs.reshape(-1, inputs.shape[-1])
    values = jnp.einsum("ci,nio->nco", flat, first[:, :-1] * kept) + first[:, -1:]
    for layer in others:
        values = jax.nn.relu(values) @ layer[:, :-1] + layer[:, -1:]
    return values.reshape(len(first), *inputs.shape[:2], 3)


def _batches(
    pools: list[tuple[Example, Floats]], n_epochs: int, random: Generator
) -> Iterator[Taken]:
    order = np.concatenate([random.permutation(len(pools)) for _ in range(n_epochs)])
    for places in order[: len(order) - len(order) % POOLS_PER_STEP].reshape(-1, POOLS_PER_STEP):
        taken = [_take(*pools[place], random) for place in places]
        yield Taken(*(np.array(part, np.float32) for part in zip(*taken, strict=True)))


def _take(example: Example, inputs: Floats, random: Generator) -> Taken:
    is_at_level = example.n_clusters == example.n_classes
    n_all, n_at_level = len(inputs), int(is_at_level.sum())
    chosen = np.resize(np.argsort(random.random(n_all) - is_at_level)[:N_TAKEN], N_TAKEN)
    is_real = np.arange(N_TAKEN) < n_all
    # All those of the true number are taken, and must not weigh more for it.
    share_of_others = min((N_TAKEN - n_at_level) / max(n_all - n_at_level, 1), 1)
    shares = np.where(is_at_level[chosen], share_of_others, 1) * is_real
    return Taken(
        inputs=inputs[chosen],
        worth=example.worth[chosen],
        worth_at_level=example.worth_at_level[chosen],
        shares=shares / shares.sum(),
        is_at_level=is_at_level[chosen] & is_real,
        is_noise=example.n_classes == 1,
        weight=example.weight,
    )


def _loss_of_scores(outputs: Any, taken: Taken, settings: Settings) -> Any:
    """Over the whole pool, and among the candidates with the true number of clusters."""
    overall, extra = outputs[:, 0], outputs[:, 1]
    at_level = (
        extra + settings.tied * overall + (1 - settings.tied) * jax.lax.stop_gradient(overall)
    )
    level_shares = taken.is_at_level / jnp.maximum(taken.is_at_level.sum(), 1)
    return _ranking_loss(
        overall, taken.worth, taken.shares, settings.absolute, settings
    ) + _ranking_loss(at_level, taken.worth_at_level, level_shares, 0, settings)


def _ranking_loss(scores: Any, worth: Any, shares: Any, absolute: float, settings: Settings) -> Any:
    """Squared errors, and the cross-entropy between choosing by score and choosing by worth."""
    errors, log_shares = scores - worth, jnp.log(shares + 1e-30)
    squares = shares @ errors**2 - (1 - absolute) * (shares @ errors) ** 2
    entropy = optax.softmax_cross_entropy(
        scores / settings.temperature + log_shares,
        jax.nn.softmax(worth / settings.temperature + log_shares),
    )
    stakes = jnp.minimum(jnp.ptp(worth), 0.5) * shares.sum()
    return squares / 2 + settings.listwise * settings.temperature * stakes * entropy


def _loss_of_noise(outputs: Any, taken: Taken, _: Settings) -> Any:
    losses = optax.sigmoid_binary_cross_entropy(outputs[:, 2], taken.is_noise)
    return NOISE_WEIGHT**taken.is_noise * (taken.shares @ losses)
