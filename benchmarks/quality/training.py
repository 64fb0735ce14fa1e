"""Fits the chooser's networks to pools of candidates, by Adam."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.random import Generator
from scipy.special import expit

from mbne_core.numerics.arrays import Array, Floats, Ints
from mbne_core.search.chooser import REACH, Chooser

BALANCE = 0.3
"""The share of a candidate's worth that comes from finding each class, however small."""
BALANCE_AT_COUNT = 0.6
"""Who knows the number of clusters wants each of them, not a large one and a few stray rows."""
MISCOUNT = 0.2
"""Splitting off a few rows hardly changes the index, but users count the clusters."""
CLEAR_MISCOUNT = 0.2
"""And where the classes are there to be found, any other count is plainly wrong."""
SPECKS = 0.5
"""The more so with each doubling, or dozens of specks would cost no more than one."""
N_TAKEN = 200
"""About this many candidates of a pool make one step, beside those of its true count."""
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
    """How much of the merits' loss the scores bear."""


@dataclass(frozen=True)
class Example:
    descriptors: Floats
    indices: Floats
    """Each candidate's adjusted Rand index."""
    found: Floats
    """Each candidate's mean F-measure over the classes."""
    counts: Ints
    count: int
    """1 for noise."""
    weight: float
    tells_of_noise: bool
    """Whether its classes, or their lack, say if the data has clusters."""

    @cached_property
    def worth(self) -> Floats:
        if self.count == 1:  # Noise is best cut into few parts.
            return np.asarray(0.1 - 0.05 * np.log(self.counts), np.float32)
        best, miscount = self.indices.max(), np.abs(np.log(self.counts / self.count)).clip(max=0.5)
        bonus = best * (BALANCE * (self.found - self.found.max()) - MISCOUNT * miscount)
        is_off = (miscount > 0) + SPECKS * np.log(self.counts / self.count).clip(0)
        bonus -= CLEAR_MISCOUNT * np.clip((best - 0.7) / 0.25, 0, 1) * is_off
        return np.asarray(self.indices + bonus, np.float32)


Loss = Callable[[Floats, Example, Array, Settings], Floats]
"""From the outputs for the candidates that were taken, the loss's slope by each."""


def train(examples: list[Example], settings: Settings, seed: int = 0) -> Chooser:
    """Several networks whose mean gives scores and merits, and one that tells noise."""
    sample = np.vstack([own.descriptors[::10] for own in examples]).astype(np.float32)
    means, deviations = sample.mean(axis=0), sample.std(axis=0) + np.float32(0.02)
    deviations[np.isin(sample, (0, 1)).all(axis=0)] = 0.7
    pairs = [
        (own, ((own.descriptors - means) / deviations).clip(-REACH, REACH)) for own in examples
    ]
    networks = [
        _fit(pairs, _of_choice, settings, np.random.default_rng([seed, place]))
        for place in range(settings.n_networks)
    ]
    for layers in networks:
        layers[-1] *= np.float32([1, 1, 0]) / len(networks)
    telling = [pair for pair in pairs if pair[0].tells_of_noise]
    networks.append(_fit(telling, _of_noise, settings, np.random.default_rng(seed)))
    networks[-1][-1][:, :2] = 0
    return Chooser(means, deviations, *map(np.array, zip(*networks, strict=True)))


def _fit(
    pairs: list[tuple[Example, Floats]], loss: Loss, settings: Settings, random: Generator
) -> list[Floats]:
    widths = [pairs[0][1].shape[1], *settings.widths, 3]
    gains = 0.5 / widths[0] ** 0.5, 1.4 / widths[1] ** 0.5, 0.01
    layers = [
        random.standard_normal((n_in + 1, n_out), np.float32) * gain
        for (n_in, n_out), gain in zip(pairwise(widths), gains, strict=True)
    ]
    moments = [[np.zeros_like(layer), np.zeros_like(layer)] for layer in layers]
    order = np.concatenate([random.permutation(len(pairs)) for _ in range(settings.n_epochs)])
    batches = np.array_split(order, len(order) // 4)
    for step, batch in enumerate(batches, 1):
        slopes = [np.zeros_like(layer) for layer in layers]
        for example, inputs in (pairs[place] for place in batch):
            is_taken = random.random(len(inputs)) < N_TAKEN / len(inputs)
            is_taken |= example.counts == example.count
            is_kept = random.random(inputs.shape[1]) > settings.dropout
            values = [inputs[is_taken] * (is_kept / np.float32(1 - settings.dropout))]
            for layer in layers[:-1]:
                values.append(np.maximum(values[-1] @ layer[:-1] + layer[-1], 0))
            outputs = values[-1] @ layers[-1][:-1] + layers[-1][-1]
            outer = loss(outputs, example, is_taken, settings) * example.weight
            for layer, slope, below in reversed(list(zip(layers, slopes, values, strict=True))):
                slope[:-1] += below.T @ outer
                slope[-1] += outer.sum(axis=0)
                if layer is not layers[0]:
                    outer = (outer @ layer[:-1].T) * (below > 0)
        rate = settings.rate * min(step / 50, 1 - step / (len(batches) + 1))
        for layer, slope, (mean, square) in zip(layers, slopes, moments, strict=True):
            mean += 0.1 * (slope - mean)
            square += 0.005 * (slope * slope - square)
            layer -= rate * mean / (np.sqrt(square / (1 - 0.995**step)) + 1e-8)
            layer[:-1] *= 1 - rate * settings.decay
    return layers


def _of_choice(outputs: Floats, example: Example, is_taken: Array, settings: Settings) -> Floats:
    """Squared errors, and the cross-entropy of the choice: in the pool, and at its true count."""

    def slope(values: Floats, wanted: Floats, shares: Floats, absolute: float) -> Floats:
        errors = values - wanted
        chances = [_softmax(own / settings.temperature, shares) for own in (values, wanted)]
        listwise = settings.listwise * (chances[0] - chances[1]) * min(np.ptp(wanted), 0.5)
        return shares * (errors - (1 - absolute) * (shares @ errors)) + listwise

    at_count, slopes = example.counts[is_taken] == example.count, np.zeros_like(outputs)
    # All of the true count's candidates are taken, and must not weigh more for it.
    shares = np.where(at_count, min(N_TAKEN / len(is_taken), 1), 1.0)
    worth = example.worth[is_taken]
    slopes[:, 0] = slope(outputs[:, 0], worth, shares / shares.sum(), settings.absolute)
    if at_count.any():
        merits = (example.indices + BALANCE_AT_COUNT * example.found)[is_taken]
        slopes[:, 1] = slope(outputs[:, 0] + outputs[:, 1], merits, at_count / at_count.sum(), 0)
        slopes[:, 0] += settings.tied * slopes[:, 1]
    return slopes


def _of_noise(outputs: Floats, example: Example, _taken: Array, _settings: Settings) -> Floats:
    """The log-loss."""
    is_noise, slopes = example.count == 1, np.zeros_like(outputs)
    slopes[:, 2] = (expit(outputs[:, 2]) - is_noise) * NOISE_WEIGHT**is_noise / len(outputs)
    return slopes


def _softmax(values: Floats, prior: Array) -> Floats:
    weights = np.exp(np.minimum(values - values[prior > 0].max(), 0)) * prior
    return np.asarray(weights / weights.sum())
