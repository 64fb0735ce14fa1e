"""Fits the chooser's network to pools of candidates, by Adam."""

from dataclasses import dataclass, replace

import numpy as np

from mbne_core.numerics.arrays import Array, Floats, Ints
from mbne_core.search.chooser import REACH, Chooser

BALANCE = 0.2
"""The share of a candidate's worth that comes from finding each class, however small."""
MISCOUNT = 0.2
"""Splitting off a few rows hardly changes the index, but users count the clusters."""


@dataclass(frozen=True)
class Settings:
    n_networks: int = 3
    n_hidden: int = 48
    n_epochs: int = 8
    rate: float = 3e-3
    decay: float = 0.4
    dropout: float = 0.1
    temperature: float = 0.05
    listwise: float = 0.02
    absolute: float = 0.15
    scoring: float = 1
    noise: float = 0


@dataclass(frozen=True)
class Example:
    descriptors: Floats
    worth: Floats
    counts: Ints
    count: int
    """1 for noise."""
    weight: float
    tells_of_noise: bool
    """Whether its classes, or their lack, say if the data has clusters."""


def worth_of(scores: Floats, counts: Ints, count: int) -> Floats:
    """Noise is best cut into few parts."""
    if count == 1:
        return np.asarray(0.1 - 0.05 * np.log(counts), np.float32)
    indices, found = scores.T
    miscount = np.abs(np.log(counts / count)).clip(max=0.5)
    bonus = BALANCE * (found - found.max()) - MISCOUNT * miscount
    return np.asarray(indices + indices.max() * bonus, np.float32)


def train(examples: list[Example], settings: Settings, seed: int = 0) -> Chooser:
    """Several small networks, side by side as one whose output is their mean."""
    sample = np.vstack([own.descriptors[::10] for own in examples]).astype(np.float32)
    means, deviations = sample.mean(axis=0), sample.std(axis=0) + np.float32(0.02)
    is_flag = np.isin(sample, (0, 1)).all(axis=0)
    deviations[is_flag] = 0.7
    inputs = [((own.descriptors - means) / deviations).clip(-REACH, REACH) for own in examples]
    layers = [
        _fit(examples, inputs, settings, np.random.default_rng([seed, place]))
        for place in range(settings.n_networks)
    ]
    for own in layers:
        own[1] *= np.float32([1 / len(layers), 0])
    # Noise is told by a network of its own, as its loss would drown in the others'.
    telling = [place for place, own in enumerate(examples) if own.tells_of_noise]
    of_noise = replace(
        settings, n_hidden=24, scoring=0, noise=1, decay=0.3, dropout=0.1, n_epochs=6
    )
    random = np.random.default_rng(seed)
    layers.append(
        _fit([examples[i] for i in telling], [inputs[i] for i in telling], of_noise, random)
    )
    layers[-1][1][:, 0] = 0
    first = np.hstack([own[0] for own in layers])
    biases = np.sum([own[1][-1] for own in layers], axis=0)
    second = np.vstack([*(own[1][:-1] for own in layers), biases])
    return Chooser(means, deviations, first, second)


def _fit(
    examples: list[Example], inputs: list[Floats], settings: Settings, random: np.random.Generator
) -> list[Floats]:
    width, n_hidden = inputs[0].shape[1], settings.n_hidden
    layers = [
        random.standard_normal((width + 1, n_hidden), np.float32) / np.float32(2 * np.sqrt(width)),
        random.standard_normal((n_hidden + 1, 2), np.float32) * np.float32(0.01),
    ]
    moments = [[np.zeros_like(layer), np.zeros_like(layer)] for layer in layers]
    order = np.concatenate([random.permutation(len(examples)) for _ in range(settings.n_epochs)])
    batches = np.array_split(order, len(order) // 4)
    for step, batch in enumerate(batches, 1):
        slopes = [np.zeros_like(layer) for layer in layers]
        for place in batch:
            _add_slopes(layers, slopes, examples[place], inputs[place], settings, random)
        rate = settings.rate * min(step / 50, 1 - step / (len(batches) + 1))
        for layer, slope, (mean, square) in zip(layers, slopes, moments, strict=True):
            mean += 0.1 * (slope - mean)
            square += 0.005 * (slope * slope - square)
            layer -= rate * mean / (np.sqrt(square / (1 - 0.995**step)) + 1e-8)
            layer[:-1] *= 1 - rate * settings.decay
    return layers


def _add_slopes(
    layers: list[Floats],
    slopes: list[Floats],
    example: Example,
    inputs: Floats,
    settings: Settings,
    random: np.random.Generator,
) -> None:
    """Of four losses: squared errors within the pool and of its level, the worth that a choice can
    expect with the count found and given, and the log-loss of telling noise."""
    first, second = layers
    is_taken = (random.random(len(inputs)) < 250 / len(inputs)) | (example.counts == example.count)
    kept = (random.random(inputs.shape[1]) > settings.dropout) / np.float32(1 - settings.dropout)
    kept = kept.astype(np.float32)[:, None]
    inputs, worth = inputs[is_taken], example.worth[is_taken]
    hidden = (inputs @ (first[:-1] * kept) + first[-1]).clip(0)
    scores, odds = (hidden @ second[:-1] + second[-1]).T
    at_count = example.counts[is_taken] == example.count
    # All of the true count's candidates are taken; elsewhere they must not weigh more for it.
    shares = np.where(at_count, min(250 / len(is_taken), 1), 1.0)
    shares /= shares.sum()
    errors, outer = scores - worth, np.zeros((len(scores), 2), np.float32)
    outer[:, 0] = shares * (errors - (1 - settings.absolute) * (shares @ errors))
    for prior in (shares, at_count):
        if prior.any():
            chances = _softmax(scores / settings.temperature, prior)
            wanted = _softmax(worth / settings.temperature, prior)
            outer[:, 0] += settings.listwise * (chances - wanted) * min(np.ptp(worth) * 2, 1) / 2
    outer *= settings.scoring
    if settings.noise:
        is_noise = example.count == 1
        outer[:, 1] = (
            shares * (1 / (1 + np.exp(-odds.clip(-30, 30))) - is_noise) * (1 + 4 * is_noise)
        )
    outer *= example.weight
    inner = (outer @ second[:-1].T) * (hidden > 0)
    slopes[0][:-1] += inputs.T @ inner * kept
    slopes[0][-1] += inner.sum(axis=0)
    slopes[1][:-1] += hidden.T @ outer
    slopes[1][-1] += outer.sum(axis=0)


def _softmax(values: Floats, prior: Array) -> Floats:
    weights = np.exp(np.minimum(values - values[prior > 0].max(), 0)) * prior
    return np.asarray(weights / weights.sum())
